from cotrend.cli import main

main()

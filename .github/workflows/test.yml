# The README's two commands, as a new user would type them, on each system that it names.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, python: "3.11", command: python3}
          - {os: windows-latest, python: "3.12", command: py -3.12}
          - {os: macos-latest, python: "3.13", command: python3}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: ${{ matrix.command }} bootstrap.py run
      - run: ${{ matrix.command }} bootstrap.py test
      - uses: actions/upload-artifact@v4
        with:
          name: paper-${{ matrix.os }}
          path: results/paper/paper.pdf

  manual:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python3 bootstrap.py manual

# Interval coverage on the sandbar design with steady catchability, with gaps and without:
# cotrend run benchmarks/steady --target simulation
simulation:
  seed: 2
  noise: lognormal
  replicates: 500
  methods: [dfa, state_space, drift]
  trials: [SB1, SB101]
  jobs: 2

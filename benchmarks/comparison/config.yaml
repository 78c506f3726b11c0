# Every method on the published trials: cotrend run benchmarks/comparison --target simulation
simulation:
  seed: 2
  noise: [published, lognormal]
  methods: {dfa: 100, average: 100, state_space: 20, drift: 20, consensus: 5, dfa_offsets: 5, hierarchical: 1}
  jobs: 8

# Stock shapes, survey designs and drifts that no method was developed on:
# cotrend run benchmarks/held_out --target simulation
simulation:
  seed: 3
  noise: lognormal
  replicates: 50
  methods: {dfa: 50, average: 50, state_space: 50, drift: 50, dfa_offsets: 50, hierarchical: 5}
  stocks:
    rebuilding:
      like: sandbar
      years: [61, 95]
      fishing: {1: 0, 20: 0.35, 65: 0.02}
      surveys: &design
        S1: {years: [61, 62, 63, 64, 65, 66, 67, 68, 69, 70, 71, 72, 73, 74, 75, 76, 77, 78, 79, 80]}
        S4: {years: [76, 77, 78, 79, 80, 81, 82, 83, 84, 85, 86, 87, 88, 89, 90, 91, 92, 93, 94, 95]}
        S5: {years: [70, 72, 74, 76, 78, 80, 82, 84, 86, 88, 90, 92, 94]}
        S6: {years: [82, 83, 84, 85, 86, 87, 88, 89, 90, 91, 92, 93, 94, 95]}
      trials: &trials
        steady: {tags: {groups: steady}}
        creep: {tags: {groups: drifting}, surveys: {S7: {catchability: {61: 0.01, 95: 0.025}}}}
        gear change: {tags: {groups: drifting}, surveys: {S2: {catchability: {77: 0.01, 78: 0.004}}}}
        two slides:
          tags: {groups: drifting}
          surveys: {S4: {catchability: {76: 0.01, 95: 0.004}}, S3: {catchability: {61: 0.01, 95: 0.005}}}
        hump: {tags: {groups: drifting}, surveys: {S7: {catchability: {61: 0.01, 78: 0.025, 95: 0.01}}}}
    boom and bust:
      like: sandbar
      years: [61, 95]
      fishing: {1: 0, 30: 0.4, 58: 0, 76: 0.8, 87: 0}
      variability: 3
      surveys: *design
      trials: *trials

# The example study. Its design follows SEDAR65-AW03, but ALL ITS DATA ARE SIMULATED.
# Every key is described in cotrend's docs/config.md.

paper:
  title: Reconciling simulated indices of relative abundance of the Atlantic blacktip shark
  id: EXAMPLE-01
  authors: [{name: The cotrend contributors}]
  species: {common: Atlantic blacktip shark, scientific: Carcharhinus limbatus}
  notice: Simulated data. Not for use in an assessment.
  sections: {introduction: resources/example/introduction.md}

surveys:
  LL:
    label: COASTSPAN longline
    sets: resources/example/ll_sets.csv
    columns: {catch: blacktip}
    effort: {columns: [hooks, soak_hours], per: 100, unit: 100 hook-hours}
    factors: [month, area]
    methods: [nominal, delta_lognormal, count]
    family: negative_binomial
    encounter_offset: false
    standard_errors: jackknife
    passed_cv: relative
  GNLong:
    label: COASTSPAN long gillnet
    sets: resources/example/gnlong_sets.csv
    columns: {catch: blacktip}
    effort: {columns: [soak_hours], unit: net-hour}
    factors: [month]
    methods: [nominal, delta_lognormal, count]
    family: negative_binomial
    encounter_offset: false
    standard_errors: jackknife
    passed_cv: relative
  GNShort:
    label: COASTSPAN short gillnet
    sets: resources/example/gnshort_sets.csv
    columns: {catch: blacktip}
    effort: {columns: [soak_hours], unit: net-hour}
    factors: [month]
    methods: [nominal, delta_lognormal, count]
    family: negative_binomial
    encounter_offset: false
    standard_errors: jackknife
    passed_cv: relative
  BottomLL:
    label: Shark bottom longline fishery
    index: resources/example/indices.csv
    name: Bottom LL
  Research:
    label: Shark research fishery
    index: resources/example/indices.csv
  VASMAP:
    label: Virginia Shark Monitoring and Assessment Program
    sets: resources/example/vasmap_sets.csv
    columns: {catch: blacktip}
    effort: {columns: [hooks, soak_hours], per: 100, unit: 100 hook-hours}
    factors: [month, region]
    methods: [nominal, delta_lognormal, count]
    family: sichel
    encounter_offset: false
    standard_errors: jackknife
    passed_cv: relative
    random: station
    lengths:
      file: resources/example/vasmap_lengths.csv
      maturity_fork_length: {female: 126.6, male: 116.7}
  NEFSC:
    label: Northeast Fisheries Science Center longline
    sets: resources/example/nefsc_sets.csv
    columns: {catch: blacktip}
    effort: {columns: [hooks, soak_hours], per: 100, unit: 100 hook-hours}
    factors: [area]
    methods: [nominal, count]
    family: auto
    standard_errors: jackknife
    passed_cv: relative
  SEAMAP:
    label: Southeast Area Monitoring and Assessment Program
    sets: resources/example/seamap_sets.csv
    columns: {catch: blacktip}
    effort: {columns: [hooks, soak_hours], per: 100, unit: 100 hook-hours}
    factors: [season, area]
    methods: [nominal, count]
    family: negative_binomial
    standard_errors: jackknife
    passed_cv: relative
  RedDrum:
    label: South Carolina red drum survey
    sets: resources/example/reddrum_sets.csv
    columns: {catch: blacktip}
    effort: {columns: [hooks, soak_hours], per: 100, unit: 100 hook-hours}
    factors: [season, area]
    methods: [nominal, delta_poisson]
    encounter_offset: false
    standard_errors: jackknife
    passed_cv: relative

analyses:
  age_0:
    label: age-0
    surveys: [LL, GNLong, GNShort]
    years: [2001, 2018]
    constants: auto
    methods: [consensus, dfa, hierarchical, state_space]
    export: {method: consensus, se: effective}
  all_ages:
    label: all ages
    surveys: [BottomLL, Research, VASMAP, NEFSC, SEAMAP, RedDrum]
    years: [1990, 2018]
    constants: auto
    methods: [consensus, dfa, hierarchical, state_space]
    export: {method: consensus, se: effective}

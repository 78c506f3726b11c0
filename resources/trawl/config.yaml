# A stratified trawl survey with catch weights and depth. ALL ITS DATA ARE SIMULATED.
# Every key is described in cotrend's docs/config.md.

paper:
  title: Reconciling simulated trawl survey indices of a shelf flatfish
  id: EXAMPLE-02
  authors: [{name: The cotrend contributors}]
  species: {common: a simulated flatfish}
  notice: Simulated data. Not for use in an assessment.

surveys:
  Summer:
    label: Summer bottom trawl survey
    sets: tows.csv
    where: {season: summer}
    columns: {catch: catch_kg}
    effort: {columns: [area_swept_km2], unit: km² swept}    # so the stratified index is a biomass in kg
    strata: {column: stratum, area: area_km2, file: strata.csv}
    smooths: [depth_m]
    random: [vessel, "year:stratum"]
    methods: [stratified, weight]    # weight chooses its family by AIC, and the last is passed on
    standard_errors: jackknife
    passed_cv: relative
  Winter:
    label: Winter bottom trawl survey
    sets: tows.csv
    where: {season: winter}
    columns: {catch: catch_kg}
    effort: {columns: [area_swept_km2], unit: km² swept}
    strata: {column: stratum, area: area_km2, file: strata.csv}
    smooths: [depth_m]
    spatial: true    # the mesh and the grid are built from the tows' latitudes and longitudes
    methods: [stratified, tweedie]
    standard_errors: jackknife
    passed_cv: relative

analyses:
  biomass:
    surveys: [Summer, Winter]
    methods: [consensus, dfa]
    export: {method: consensus, se: effective}

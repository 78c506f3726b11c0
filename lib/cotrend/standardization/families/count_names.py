"""The count families' names, with their gamlss equivalents. Kept apart so that a config loads no scipy."""

REGRESSION_FAMILIES = {
    "poisson": "PO",
    "geometric": "GEOM",
    "negative_binomial": "NBI",
    "negative_binomial_ii": "NBII",
    "negative_binomial_family": "NBF",
    "poisson_inverse_gaussian": "PIG",
    "sichel": "SICHEL",
    "delaporte": "DEL",
    "generalized_poisson": "GPO",
    "beta_negative_binomial": "BNB",
    "waring": "WARING",
    "yule": "YULE",
    "zero_inflated_poisson": "ZIP",
    "zero_inflated_negative_binomial": "ZINBI",
    "zero_inflated_negative_binomial_family": "ZINBF",
    "zero_inflated_poisson_inverse_gaussian": "ZIPIG",
    "zero_inflated_sichel": "ZISICHEL",
    "zero_inflated_beta_negative_binomial": "ZIBNB",
}

# The mean of these is not proportional to exp(linear predictor), so a regression
# with an effort offset would not estimate catch per unit effort.
SCREENED_FAMILIES = {
    "double_poisson": "DPO",
    "logarithmic": "LG",
    "zipf": "ZIPF",
    "zero_altered_poisson": "ZAP",
    "zero_altered_logarithmic": "ZALG",
    "zero_altered_zipf": "ZAZIPF",
    "zero_altered_negative_binomial": "ZANBI",
    "zero_altered_poisson_inverse_gaussian": "ZAPIG",
    "zero_altered_sichel": "ZASICHEL",
    "zero_altered_beta_negative_binomial": "ZABNB",
}

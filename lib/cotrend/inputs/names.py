"""The usual names of the columns that cotrend looks for, as `cells.header_key` spells them."""

SYNONYMS = {
    "year": ["year", "yr", "years", "yrs", "yyyy", "survey_year", "año", "ano", "année", "annee", "jahr"],
    "date": ["date", "set_date", "sample_date", "survey_date", "datetime"],
    "month": ["month", "mon", "mo", "mth"],
    "survey": ["survey", "fleet", "series", "survey_name", "fleet_name", "index_name", "name"],
    "index": ["index", "cpue", "obs", "abundance", "relative_abundance", "abundance_index", "value", "estimate"],
    "cv": ["cv", "c_v", "cvs", "coefficient_of_variation", "cv_percent", "cv_pct"],
    "se_log": ["se_log", "log_se", "selog", "logse", "sd_log", "log_sd", "sdlog", "logsd"],
    "se": ["se", "s_e", "stderr", "std_err", "std_error", "standard_error"],
    "catch": ["catch"],
    "latitude": ["latitude", "lat"],
    "longitude": ["longitude", "long", "lon", "lng"],
    "total_length": ["total_length", "tl", "stl", "stretched_total_length", "totallength"],
    "fork_length": ["fork_length", "fl", "forklength"],
    "sex": ["sex"],
    "region": ["region"],
}
ROW_NAMES = ("", "x", "unnamed_0", "1")  # R, read.csv, pandas and readr, for the column of row names

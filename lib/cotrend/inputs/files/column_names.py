"""The usual names of the columns that cotrend looks for, as `cells.header_key` spells them."""

import re

from cotrend.inputs.files.cells import header_key

SYNONYMS = {
    "year": ["year", "yr", "years", "yrs", "yyyy", "survey_year", "surveyyear", "año", "ano", "année", "annee", "jahr"],
    "date": ["date", "set_date", "sample_date", "survey_date", "datetime"],
    "month": ["month", "mon", "mo", "mth"],
    "survey": ["survey", "fleet", "series", "survey_name", "fleet_name", "index_name", "name"],
    "index": ["index", "cpue", "obs", "abundance", "relative_abundance", "abundance_index", "value", "estimate"],
    "cv": ["cv", "c_v", "cvs", "coefficient_of_variation", "cv_percent", "cv_pct"],
    "se_log": ["se_log", "log_se", "selog", "logse", "sd_log", "log_sd", "sdlog", "logsd"],
    "se": ["se", "s_e", "stderr", "std_err", "std_error", "standard_error"],
    "variance": ["variance", "var"],
    "catch": ["catch"],
    "latitude": ["latitude", "lat"],
    "longitude": ["longitude", "long", "lon", "lng"],
    "x": ["x", "x_km", "easting", "easting_km"],
    "y": ["y", "y_km", "northing", "northing_km"],
    "total_length": ["total_length", "tl", "stl", "stretched_total_length", "totallength"],
    "fork_length": ["fork_length", "fl", "forklength"],
    "sex": ["sex"],
    "frequency": ["frequency", "freq", "count", "n", "number", "numbers", "num"],
    "region": ["region"],
}
ROW_NAMES = ("", "x", "unnamed_0", "1")  # R, read.csv, pandas and readr, for the column of row names
RECORD_TYPE = ("recordtype", "recordheader")  # the first column of a DATRAS file, in its old and new names
ERROR_KINDS = ("cv", "se_log", "se", "variance")  # in order of preference, where a table has several
_SET, _NUMBERING = "set|tow|haul|trawl|event|sample|operation", "(id|no|num|number|key|code|join)"
_ANCILLARY = re.compile(
    r"(.+_)?(n|sets|n_sets|sample_size|n_pos|npos|ppos|positives?|lcl|ucl|lci|uci|lwr|upr)(_\d+)?"
    r"|(95_)?(lower|upper)(_(95|ci|cl|limit|bound))*|(.+_)?nominal(_.+)?|seas|season|month|notes?"
)


def error_column(name: str) -> tuple[str, str] | None:
    """For a name such as 'CV', 'CV2', 'A_cv' or 'SE (A)': the kind of error, and the key of its survey."""
    key = header_key(name)
    for kind in ERROR_KINDS:
        for word in sorted(SYNONYMS[kind], key=len, reverse=True):
            if word == "var" and re.fullmatch(r"var_?\d+", key):
                continue  # R's name for a column that has none
            if match := re.fullmatch(rf"{word}(\d*)|{word}_(.+)|(.+)_{word}", key):
                return kind, match[1] or match[2] or match[3] or ""
    return None


def is_ancillary(name: str) -> bool:
    """Sample sizes, confidence limits and the like, which stand beside an index."""
    # A final capital N is more likely north, as in 'Trawl N'.
    return bool(_ANCILLARY.fullmatch(header_key(name))) and not re.search(r"\w[\W_]+N$", name)


def is_index_name(name: str) -> bool:
    key = header_key(re.sub(r"\(.*\)", "", name))
    named = key in SYNONYMS["index"] or re.search(r"(^|_)(index|cpue)($|_|\d)", key)
    return bool(named) and not is_ancillary(name) and key not in SYNONYMS["survey"]


def is_set_name(name: str) -> bool:
    return bool(re.fullmatch(rf"(fishing_)?({_SET})(_?{_NUMBERING})?", header_key(name)))


def is_identifier(name: str) -> bool:
    """Of a set, or of the station, trip or cruise that it belongs to."""
    return is_set_name(name) or bool(
        re.fullmatch(rf"(station|sta|stn|site|cruise|trip)(_?{_NUMBERING})?|(.+_)?id", header_key(name))
    )


def is_species(name: str) -> bool:
    key = header_key(name)
    named = re.search(
        r"species|spp|taxon|aphia|scientific|^sp(ec)?(code|_|$)|(common|sci|latin)_?name|^(comname|itis|tsn|fao)", key
    )
    return bool(named) and not re.search("target|richness|^n_|^num", key)


def is_of_animal(name: str) -> bool:
    """A measurement or a name of one animal, or of one part of a catch."""
    lengths = r"s?tl|fl|pcl|len|length|lngt\w*|(total|fork|precaudal|fish)_?length"
    own = rf"({lengths}|(catch)?sex|age|maturity|stage|tag|weight|wt|size(_class)?)"
    named = rf"{own}(_?(cm|mm|kg|g|code|no|id))?|(specimen|fish|animal|individual|shark)(_?{_NUMBERING})?"
    return bool(re.fullmatch(named, header_key(name)))


def is_method(name: str) -> bool:
    """How a set was fished or recorded, or whether it went well."""
    fishing = "vessel|ship|boat|platform|gear|mesh|bait|(^|_)net($|_)|method|protocol|type|unit|basis"
    return bool(re.search(f"{fishing}|valid|val$|usable|perform|status|qual|flag|satisf", header_key(name)))


def is_frequency(name: str) -> bool:
    key = header_key(name)
    of_animals = (
        r"(n|no|num|number|count)_?(of_)?(fish|animals|sharks|individuals|measured|caught)|\w*at_?l(ngt|en|ength)"
    )
    return key in SYNONYMS["frequency"] or bool(re.fullmatch(of_animals, key))


def is_time_or_place(name: str) -> bool:
    named = r"(\w+_)?(lat|lon|long|latitude|longitude)(_\w+)?|(set_|start_)?(date|time|date_?time)"
    return bool(re.fullmatch(named, header_key(name)))

"""Where things are. Paths within a study are relative to its folder, and written with /."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# The Snakefile and its companions: inside an installed package, or at the root of a clone.
BUNDLE = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
SNAKEFILE = str(BUNDLE / "Snakefile")
TEMPLATES = BUNDLE / "resources" / "templates"
EXAMPLE = "resources/example"
TRAWL_EXAMPLE = "resources/trawl"

RESULTS = "results"
RECEIPTS = "results/.steps"
PROVENANCE = "results/provenance.json"
SIMULATION = "results/simulation"
EDITED = "edited"
LOGS = "logs"
SCRATCH = ".snakemake/cotrend"  # can be deleted at any time


def survey_folder(survey: str) -> str:
    return f"{RESULTS}/surveys/{survey}"


def analysis_folder(analysis: str) -> str:
    return f"{RESULTS}/analyses/{analysis}"

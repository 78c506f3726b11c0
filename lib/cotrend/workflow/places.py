"""Where things are. Paths within a study are relative to its folder, and written with /."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# The Snakefile and its companions: inside an installed package, or at the root of a clone.
BUNDLE = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
TEMPLATES = BUNDLE / "resources" / "templates"
EXAMPLE = "resources/example"
TRAWL_EXAMPLE = "resources/trawl"

RESULTS = "results"
RECEIPTS = "results/.steps"
PROVENANCE = "results/provenance.json"
PAPER = "results/paper"
PREVIOUS = "results/previous"
SIMULATION = "results/simulation"
LOGS = "logs"
# Everything below can be deleted at any time. It is made again from the receipts and the inputs.
SCRATCH = ".snakemake/cotrend"
CURRENT = f"{SCRATCH}/current"
ORDERS = f"{SCRATCH}/orders"


def survey_folder(survey: str) -> str:
    return f"{RESULTS}/surveys/{survey}"


def analysis_folder(analysis: str) -> str:
    return f"{RESULTS}/analyses/{analysis}"

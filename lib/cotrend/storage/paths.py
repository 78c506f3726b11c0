"""Where things are. Paths within a study are relative to its folder, and written with /."""

import re
import unicodedata
import zlib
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
SCOPE = "(?:stocks/[^/]+/)?(?:scenarios/[^/]+/)?"  # matches what `scope_of` gives
DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows


def stock_folder_name(stock: str) -> str:
    """Only letters, digits and a few marks that mean nothing to any shell or file system are kept."""
    name = re.sub(r"[^\w .-]|^[ .-]|[ .]$", "_", unicodedata.normalize("NFC", stock))
    if len(name) > 60:  # Windows allows a path 259 characters in all
        name = f"{name[:51]}_{zlib.crc32(name.casefold().encode()):08x}"
    return f"_{name}" if DEVICE_NAME.fullmatch(name) else name


def scope_of(stock: str | None, scenario: str | None) -> str:
    """The start of the paths of a stock or a scenario, within results/ and logs/. For the study itself it is empty."""
    return (f"stocks/{stock_folder_name(stock)}/" if stock else "") + (f"scenarios/{scenario}/" if scenario else "")


def survey_folder(survey: str, scope: str = "") -> str:
    return f"{RESULTS}/{scope}surveys/{survey}"


def analysis_folder(analysis: str, scope: str = "") -> str:
    return f"{RESULTS}/{scope}analyses/{analysis}"


def cleaned_sets_file(survey: str, scope: str) -> str:
    return f"{SCRATCH}/inspection/{scope}{survey}.pickle"


def scope_of_step(name: str) -> str:
    """A step's name is its scope, its script and its key."""
    return name.removesuffix("/".join(name.split("/")[-2:]))

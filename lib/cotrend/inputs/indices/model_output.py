"""Files that other models write: the columns of those that are read, and the names of those that are not."""

from __future__ import annotations

import re
from typing import Any

from cotrend.errors import InputError
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import ERROR_KINDS
from cotrend.inputs.files.table import Table

# Each role's column, as `cells.header_key` spells it. In both, the plain "se" or "SD" that we take is of the log.
_LAYOUTS = {
    "sdmTMB": ({"index": "est", "se_log": "se"}, {"log_est"}),
    "VAST": ({"year": "time", "index": "estimate", "se_log": "std_error_for_ln_estimate"}, set()),
    "VAST for Stock Synthesis": ({"index": "estimate_metric_tons", "se_log": "sd_log"}, set()),
}
_UNREAD = {
    "a Stock Synthesis 3.24 data file": rb"^#\s*V3\.[012]|#_N_cpue_and_surveyabundance_observations",
    "an ASAP input file": rb"(?i)^#\s*ASAP\s+VERSION",
    "a BAM input file": rb"(?i)^#.*(Beaufort Assessment Model|\bBAM\b)|^#+[-#]{20,}\s*\n#+\s*\n#+\s*Data Input File",
    "a model's output in R's text form, as from BAM": rb"^(#.*\n|\s)*structure\(list\(",
}


def with_known_columns(table: Table, chosen: dict[Any, str]) -> dict[Any, str]:
    """The config's `columns`, and those of the model that wrote the table unless the config chooses otherwise."""
    titles = {cells.header_key(title): title for title in table.header}
    for model, (roles, signs) in _LAYOUTS.items():
        found = {role: titles[key] for role, key in roles.items() if key in titles}
        is_own = cells.header_key(chosen.get("index", roles["index"])) == roles["index"]
        if len(found) == len(roles) and signs <= set(titles) and is_own and not set(chosen) & set(ERROR_KINDS):
            table.note(f"This is an index from {model}, so column '{found['se_log']}' was read as the SE of its log.")
            return found | chosen
    return chosen


def refuse_other_models(data: bytes, shown: str) -> None:
    """For a file that could not be read as a table."""
    head = data[:200_000].replace(b"\r", b"")
    for kind in (kind for kind, sign in _UNREAD.items() if re.search(sign, head, re.MULTILINE)):
        raise InputError(
            f"{shown}: this is {kind}, which cotrend does not read. It reads Stock Synthesis 3.30 data files, JABBA's "
            "tables, and the indices of sdmTMB and VAST. Copy the indices into a table of year, survey, index and cv."
        )

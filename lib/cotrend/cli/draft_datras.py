"""The config lines for ICES DATRAS records."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend.cli.draft_sets import SOUND_CHOICES
from cotrend.cli.yaml_text import comment
from cotrend.config.loading import PLACEHOLDER
from cotrend.errors import InputError, listing
from cotrend.inputs.files import cells
from cotrend.inputs.files.stacking import stacked
from cotrend.inputs.files.table import Table
from cotrend.inputs.files.tables import read_table
from cotrend.inputs.sets.datras import field, record_type, species_of
from cotrend.settings import FileFormat

# Few ships serve in every year, so as a factor they would take up part of the change between years.
_TERMS = {
    "Gear": "# factors: [{}]  # categories to adjust for",
    "Ship": "# random: [{}]  # allows for ships that differ",
}


@dataclass(frozen=True)
class Exchange:
    files: list[Path]  # with any of CA records, which are not used
    haul_files: list[Path]
    length_files: list[Path]
    hauls: Table
    lengths: Table


def find_exchange(files: list[Path]) -> Exchange | None:
    found: dict[str | None, dict[Path, Table]] = {"HH": {}, "HL": {}, "CA": {}}
    for file in files:
        with contextlib.suppress(InputError):  # reading it as any other file will say why
            table = read_table(file, str(file), FileFormat())
            found.setdefault(kind := record_type(table), {})[file] = table
            if kind == "HH" and record_type(table := read_table(file, str(file), FileFormat(), record="HL")) == "HL":
                found["HL"][file] = table
    if not (found["HH"] and found["HL"]):
        return None
    hauls, lengths = (stacked(list(found[kind].values())) for kind in ("HH", "HL"))
    return Exchange([*found["HH"], *found["HL"], *found["CA"]], list(found["HH"]), list(found["HL"]), hauls, lengths)


def exchange_lines(exchange: Exchange, length_files: str | None) -> dict[str, list[str]]:
    """By the key of each survey and quarter, whose hauls are different surveys of a stock."""
    hauls, (column, species) = exchange.hauls, species_of(exchange.lengths)
    name = {
        each: hauls.header[i]
        for each in ("HaulVal", "HaulDur", "Survey", "Quarter", "Ship", "Gear")
        if (i := field(hauls, each)) is not None
    }
    levels = pd.DataFrame({each: hauls.levels(hauls.header.index(title)) for each, title in name.items()})
    choice = species[0].split(" (")[0] if len(species) == 1 else PLACEHOLDER
    dividing = [each for each in ("Survey", "Quarter") if each in levels]
    found = {}
    for _, rows in levels.groupby([levels[each] for each in dividing] or np.zeros(len(levels))):
        first = rows.iloc[0]
        where = {name.get("HaulVal", "HaulVal"): "V"} | {
            name[each]: first[each] for each in dividing if levels[each].nunique() > 1
        }
        terms = [text.format(name[each]) for each, text in _TERMS.items() if each in rows and rows[each].nunique() > 1]
        key = " ".join(f"Q{first[each]}" if each == "Quarter" else first[each] for each in dividing)
        found[key or "DATRAS"] = [
            f"where: {cells.flow(where)}  # valid hauls",
            "catches:  # DATRAS numbers at length, raised to each haul",
            *([f"  file: {length_files}"] if length_files else []),
            f"  where: {{{column}: {choice}}}  " + comment(f"your species, from: {listing(species, 300)}"),
            "  # For a size class, add to that: length_cm: {max: 24.99}",
            f"effort: {{columns: [{name.get('HaulDur', 'HaulDur')}], per: 60, unit: one hour}}",
            *terms,
            "# spatial: true  # corrects for where each year's hauls fell",
            "methods: [nominal, weight]  # the last is passed on. Raised numbers vary as weights do",
            *SOUND_CHOICES,
        ]
    return found

"""Times the tables of the west coast survey's species as stocks: `python benchmarks/stocks.py [HOW_MANY...]`."""

import os
import sys
import tempfile
from pathlib import Path

from measure import COTREND, command, heading

CONFIG = """
stocks: {file: species.csv, key: common_name}
paper: {species: {common: "{common_name}", scientific: "{scientific_name}"}}
surveys:
  Combo:
    sets: DATA/west_coast_hauls.rds
    where: {survey_name: NWFSC.Combo}
    effort: {columns: [effort], unit: hectare}
    catches:
      file: DATA/west_coast_catches.rds
      by: [event_id]
      where: {itis: "{itis}"}
      columns: {catch: catch_weight}
    methods: [nominal, delta_gamma]
"""

heading()
data = Path(os.environ["COTREND_SHARED"]) / "data" / "sets"
header, *species = (data / "west_coast_species.csv").read_text().splitlines(keepends=True)
for count in map(int, sys.argv[1:] or ["9", "18", "36"]):
    with tempfile.TemporaryDirectory() as name:
        Path(name, "config.yaml").write_text(CONFIG.replace("DATA", data.as_posix()))
        Path(name, "species.csv").write_text("".join([header, *species[:count]]))
        before = sum(os.times()[2:4])
        seconds, megabytes = command([*COTREND, "run", "--target", "tables", "--cores", "2"], Path(name))
        used = sum(os.times()[2:4]) - before
        print(f"{count:3} stocks {seconds:6.1f} s, {used:6.1f} CPU seconds, largest process {megabytes:4.0f} MB")

"""An analysis's results, exports and prose, made in this process and without figures."""

import json
import re
import runpy
from types import SimpleNamespace

from cotrend.config.study import Cover
from cotrend.documents.compose import Composer
from cotrend.documents.paper import paper_values
from cotrend.reconciliation.analysis import FittedAnalysis
from cotrend.reconciliation.panel import build_panel
from cotrend.reconciliation.result_files import StoredAnalysis, result_names
from cotrend.reconciliation.settings import Analysis
from cotrend.settings import validate
from cotrend.storage.files import csv_bytes, json_bytes, parse_csv
from helpers import ROOT

_SHOWN = {"export", "seed", "start_loadings", "positive_survey"}


class Analysed:
    def __init__(self, table, **keys):
        self.settings = validate(Analysis, keys)
        columns = (table[name].to_numpy() for name in ("year", "survey", "index", "cv"))
        fitted = FittedAnalysis(build_panel(*columns, None, self.settings.years), self.settings)
        self.files = {
            name: parse_csv(csv_bytes(fitted.file(name)))
            if name.endswith(".csv")
            else json.loads(json_bytes(fitted.file(name)))
            for name in result_names(self.settings)
        }

    def exports(self):
        """The files by name, and the warnings."""
        written, settings = {}, self.settings.export.model_dump() | {"notice": None}
        job = SimpleNamespace(
            key="main", settings=settings, read=lambda _: {"main": self.files}, write=written.update, warnings=[]
        )
        runpy.run_path(str(ROOT / "scripts/export_index.py"))["main"](job)
        return written, job.warnings

    def prose(self, kind="paper"):
        surveys = self.files["fit.json"]["surveys"]
        described = {"label": None, "sets": None, "script": None, "confidential": False}
        settings = {
            "cover": Cover().model_dump(),
            "surveys": dict.fromkeys(surveys, described),
            "analyses": {
                "main": self.settings.model_dump(include=_SHOWN) | {"label": "main", "exports": self.settings.exports}
            },
            "versions": {"cotrend": "1", "numpy": "2"},
        }
        data = {"inputs": {}, "reading": dict.fromkeys(surveys, {"uncertainty": None, "left_out": {}, "notes": []})}
        values = paper_values(settings, data, {"main": StoredAnalysis(self.files.get)}, {}, None) | {"scenarios": None}
        return " ".join(re.sub(r"\\(\W|_)", r"\1", Composer(kind, values, [], {}).compose()).split())

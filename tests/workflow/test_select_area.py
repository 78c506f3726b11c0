"""One area of a spatial survey, as a survey of its own."""

import runpy
from types import SimpleNamespace

import pytest

from cotrend import InputError
from cotrend.config.study import Config
from cotrend.settings import validate
from cotrend.storage.files import parse_csv
from helpers import ROOT

AREAS = b"area,year,index,cv_passed\nNorth,2001,3,0.2\nNorth,2002,4,\n07,2001,5,0.3\ntotal,2001,8,0.1\n"


def selected(area):
    written = {}
    job = SimpleNamespace(read=lambda name: {"Trawl": {"areas.csv": parse_csv(AREAS)}}, write=written.update)
    job.settings = {"area": area}
    runpy.run_path(str(ROOT / "scripts/select_area.py"))["main"](job)
    return written["index.csv"]


def test_an_area_passes_on_the_years_that_have_a_cv():
    assert selected("north") == {"year": [2001], "index": [3], "cv": [0.2]}
    assert selected("07")["index"] == [5]
    with pytest.raises(InputError, match="Trawl has no area 'nrth'. Did you mean 'North'"):
        selected("nrth")


def test_its_survey_must_have_areas():
    with pytest.raises(InputError, match="survey B: 'from_survey' must name a survey that has 'spatial.areas'"):
        validate(Config, {"surveys": {"A": {"sets": "a.csv"}, "B": {"from_survey": "A", "area": "x"}}})

"""The statistics behind the comparison of scenarios and the overview of stocks."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from cotrend.comparison.results import Comparison, Line
from cotrend.comparison.scenarios import compare, conclusion
from cotrend.comparison.series import Series, recent_trend, with_intervals
from cotrend.comparison.sources import CaseSource, Reference, SeriesSource
from cotrend.reconciliation.change import Change

YEARS = np.arange(2000, 2020)


def table(logs, cv=0.01, years=YEARS):
    return with_intervals({"year": years.tolist(), "index": np.exp(logs).tolist(), "cv": [cv] * len(years)})


@pytest.mark.parametrize("seed", range(5))
def test_a_surveys_recent_change_is_that_of_a_regression(seed):
    rng = np.random.default_rng(seed)
    years = YEARS[(rng.random(20) < 0.7) | (YEARS > 2016)]
    logs = rng.normal(-0.03 * (years - 2000), 0.3)
    found, recent = recent_trend(table(logs, years=years)), years >= 2009
    line = stats.linregress(years[recent], logs[recent], alternative="greater")
    assert found.change == approx(np.expm1(line.slope * found.span)) and found.first == years[recent][0]
    assert found.se_log == approx(line.stderr * found.span) and found.probability_of_decline == approx(line.pvalue)


def test_its_interval_covers_and_is_never_narrower_than_the_cvs_allow():
    rng, truth = np.random.default_rng(1), np.expm1(-0.5)
    found = [recent_trend(table(rng.normal(-0.05 * (YEARS - 2000), 0.35), cv=0.2)) for _ in range(600)]
    assert 0.93 < np.mean([each.lower < truth < each.upper for each in found]) < 0.98
    exact = recent_trend(table(-0.05 * (YEARS - 2000), cv=0.2))
    assert exact.se_log == approx(10 * np.sqrt(np.log(1.04) / 110))
    assert recent_trend(table([0, 1], years=YEARS[:2])) is None


@pytest.mark.parametrize(("chance", "dissents"), [(0.95, False), (0.88, False), (0.8, True), (None, True)])
def test_a_probability_that_edges_over_a_bound_alters_no_conclusion(chance, dissents):
    def line(chance):
        recent = chance and Change(10, 2009, 2019, -0.3, probability_of_decline=chance)
        return Line("", [], None, recent, conclusion(recent), None, {})

    assert bool(Comparison("analyses", "", line(0.91), {"other": line(chance)}, {}).dissenting) == dissents


def test_departures_ignore_the_level_and_a_conclusion_can_fall():
    falling = -0.1 * (YEARS - 2000)
    logs = {"base": falling, "units": falling + 5, "bump": falling + np.log(2) * (YEARS == 2003), "flat": np.sin(YEARS)}
    cases = {name: {"A": Series(each := table(logs[name]), [recent_trend(each)], [], None)} for name in logs}
    sources = {
        name: CaseSource(
            name, {"A": SeriesSource("surveys", "A", "", [], None, ["A"], [] if name == "base" else [name], None)}, None
        )
        for name in logs
    }
    old = Reference("Old", "A", {"year": [1990, 2000, 2001], "index": [1, 7, 7 * np.exp(-0.1)]})
    found = compare(sources, cases, {"old": old}).series["A"]
    assert found.scenarios["units"].table["index"] == approx(found.base.table["index"])
    assert vars(found.scenarios["bump"].departure) == {"year": 2003, "change": approx(2 ** (19 / 20) - 1)}
    assert found.base.conclusion == "a decline" and [line.label for line in found.dissenting] == ["flat"]
    assert found.references["old"].table["index"][1:] == approx(found.base.table["index"][:2])

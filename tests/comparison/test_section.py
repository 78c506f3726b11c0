"""The words of the paper's section on scenarios."""

import pytest

from cotrend.comparison.results import Comparison, Comparisons, Departure, Line
from cotrend.comparison.scenarios import conclusion
from cotrend.documents.compose import Composer
from cotrend.documents.scenarios import scenario_values
from cotrend.reconciliation.change import Change
from cotrend.storage.json_values import json_ready

TABLE = {"year": [2009, 2019], "index": [1.2, 0.8]}


def line(label, change, chance, **delta_aic):
    recent = Change(10, 2009, 2019, change, probability_of_decline=chance)
    return Line(label, ["without B"], TABLE, recent, conclusion(recent), Departure(2019, change + 0.3), delta_aic)


def section(lines, failed=()):
    labels = {name: name for name in [*lines, *failed, "Elsewhere"]}
    found = Comparisons(
        labels, list(failed), {"main": Comparison("analyses", "main", line("Base", -0.3, 0.97), lines, {})}
    )
    values = {"scenarios": scenario_values({"scenarios": {"comparison.json": json_ready(found)}}), "analyses": [1]}
    return " ".join(Composer("paper", values, ["scenarios.png"], {}).section("scenarios", "").replace("\\", "").split())


@pytest.mark.parametrize(
    ("chance", "words"),
    [
        (0.95, "survives both scenarios that bear on it"),
        (0.5, "does not survive one of the two scenarios that bear on it"),
    ],
)
def test_a_sentence_says_whether_the_conclusion_survives(chance, words):
    text = section({"One": line("One", -0.35, 0.99), "Two": line("Two", -0.1, chance)})
    assert "The base shows a decline in 2009–2019: the index fell by 30%" in text and words in text
    assert ("“Two” gives no clear change" in text) == (chance == 0.5) and "AIC" not in text
    assert "between −35% and −10%, and “Two” departs furthest" in text and "“Elsewhere” changes nothing" in text


def test_a_failure_is_named_and_aic_is_given_only_where_there_is_one():
    text = section({"One": line("One", -0.35, 0.99, Trawl=12.34), "Two": line("Two", -0.3, 0.97)}, failed=["Bad"])
    assert "“Bad” could not be fitted" in text
    assert "| 0.99 | −5% in 2019 | Trawl +12.3 |" in text and "| 0.97 | 0% in 2019 | – |" in text


def test_the_terminal_names_the_scenarios_that_a_conclusion_does_not_survive():
    lines = {"a": line("One", -0.35, 0.99), "b": line("Two", -0.1, 0.5)}
    assert Comparison("analyses", "main", line("Base", -0.3, 0.97), lines, {}).headline() == (
        "the base shows a decline in 2009–2019, which survives 1 of 2 scenarios, but not Two"
    )

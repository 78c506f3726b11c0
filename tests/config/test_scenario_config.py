"""What a scenario's keys come to, and which are refused."""

import pytest
import yaml

from cotrend import InputError, limits
from cotrend.config.loading import load_study
from cotrend.config.scenarios import changes_in_words, is_unchanged, scenario_studies

BASE = """
surveys:
  Trawl: {sets: a.csv, smooths: [depth], where: {gear: A}}
  Line: {sets: b.csv, smooths: [depth]}
  Fishery: {index: c.csv}
  Own: {script: own.py}
analyses:
  main: {}
  pair: {surveys: [Fishery, Own]}
"""


def scenario(folder, text):
    (folder / "config.yaml").write_text(f"{BASE}scenarios:\n  what_if:\n    {text}\n")
    base = load_study(folder)
    return base.config, scenario_studies(base)[0].config


@pytest.mark.parametrize(
    ("text", "changed", "words"),
    [
        ("label: Nothing", "", []),
        ("surveys: {Trawl: {label: New, smooths: [depth]}}", "", []),
        ("surveys: {'*': {smooths: []}}", "Trawl Line main", ["smooths set to none for Trawl and Line"]),
        ("surveys: {Line: {smooths: [depth]}, '*': {smooths: []}}", "Trawl main", ["smooths set to none for Trawl"]),
        ("surveys: {'*': {cv: 0.3}}", "Fishery Own main pair", ["cv set to 0.3 for Fishery and Own"]),
        ("surveys: {Trawl: {where: {month: 6}}}", "Trawl main", ["where.month set to [6] for Trawl"]),
        ("surveys: {Trawl: {where: {gear: null}}}", "Trawl main", ["where.gear set to none for Trawl"]),
        ("surveys: {Line: {use: nominal}}", "Line main", ["the nominal index passed on for Line"]),
        ("surveys: {New: {index: d.csv}}", "main", ["with New"]),
        (
            "analyses: {main: {surveys: [Trawl, Own], errors: equal}}",
            "main",
            ["without Line and Fishery", "errors set to equal"],
        ),
    ],
)
def test_what_a_scenario_changes(tmp_path, text, changed, words):
    base, own = scenario(tmp_path, text)
    keys = [(kind, key) for kind in ("surveys", "analyses") for key in getattr(base, kind)]
    assert [key for kind, key in keys if not is_unchanged(base, own, kind, key)] == changed.split()
    assert changes_in_words(base, own, "analyses", "main") == words


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "surveys: {Trawl: {smoths: []}}",
            "scenario what_if: config.yaml, line 12: surveys.Trawl.smoths: unknown key. Did",
        ),
        ("surveys: {'*': {smoths: []}}", "scenario what_if: config.yaml, line 12: .*'smooths'"),
        (
            "surveys: {Trwal: {smooths: []}}",
            "scenario what_if: .*'Trwal' is not a key under 'surveys'. Did you mean 'Trawl'",
        ),
        ("analyses: {mian: {errors: equal}}", "scenario what_if: .*Did you mean 'main'"),
        ("survey: {}", "scenarios.what_if.survey: unknown key. Did you mean 'surveys'"),
        ("{}\n  Base: {}", "no scenario can be named 'Base'"),
        ("{}\n  WHAT_IF: {}", "would share a folder"),
        ("{}\nreferences: {old: {index: e.csv}}", "reference old needs 'beside'"),
        ("{}\nreferences: {old: {index: e.csv, beside: mian}}", "Did you mean 'main'"),
    ],
)
def test_a_faulty_scenario_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        scenario(tmp_path, text)


def test_the_limit(tmp_path):
    many = {"scenarios": {f"s{number}": {} for number in range(limits.SCENARIOS + 1)}}
    (tmp_path / "config.yaml").write_text(BASE + yaml.safe_dump(many))
    with pytest.raises(InputError, match=f"over the limit of {limits.SCENARIOS}"):
        load_study(tmp_path)


def test_a_condition_with_not_replaces_a_range_and_an_empty_change_is_refused(tmp_path):
    base = "surveys: {A: {sets: a.csv, where: {depth: {min: 5, max: 9}}}}\nscenarios:\n"
    changes = ["{max: null}", "{not: {min: 5}}"]
    lines = [f"  s{i}: {{surveys: {{A: {{where: {{depth: {each}}}}}}}}}\n" for i, each in enumerate(changes)]
    (tmp_path / "config.yaml").write_text(base + "".join(lines))
    opened, negated = (each.config.surveys["A"].where["depth"] for each in scenario_studies(load_study(tmp_path)))
    assert opened == {"min": "5"} and negated == {"not": {"min": "5"}}
    with pytest.raises(InputError, match="no change for 'Line'.*leave it out"):
        scenario(tmp_path, "surveys: {Line: null}")

"""The audit finds what is planted in simulated surveys, leaves clean ones alone, and offers keys that work."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from audit import FAULTS, clean_survey, findings, with_fault
from pytest import approx

from cotrend import InputError
from cotrend.config.survey import SetSettings
from cotrend.figures.records import records_figure
from cotrend.inputs.sets.reading import read_sets
from cotrend.settings import validate
from forms import pasted

RNG = np.random.default_rng(1)
YEAR = np.repeat(np.arange(2001, 2011), 120)
LATE, LUCK, DEPTH = YEAR > 2007, RNG.random(len(YEAR)), RNG.gamma(8, 20, len(YEAR))
FLAT = pd.DataFrame({"tow": np.arange(len(YEAR)), "year": YEAR, "depth": DEPTH.round(1)}).assign(
    catch=RNG.poisson(6 * np.exp((160 - DEPTH) / 120) * RNG.gamma(0.9, 1, len(YEAR))),
    lat=RNG.uniform(40, 44, len(YEAR)).round(3),
)
CAUGHT = pd.concat([FLAT.query("catch > 0").assign(code="cod"), FLAT[LUCK < 0.9].assign(code="dab", catch=3)])
CAUGHT, JOIN = CAUGHT[["tow", "code", "catch"]].reset_index(drop=True), {"by": "tow", "where": {"code": "cod"}}
LATER = LATE[CAUGHT.tow]


def read(table, caught=None, **keys):
    table = table if caught is None else table.drop(columns="catch")
    return read_sets(Path(), table, validate(SetSettings, keys), caught)


@pytest.mark.parametrize("seeds", [range(5000, 5040), pytest.param(range(6000, 7000), marks=pytest.mark.exhaustive)])
def test_clean_surveys_seldom_draw_a_finding(seeds):
    assert np.mean([bool(findings(*clean_survey(seed))) for seed in seeds]) <= 0.05


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", FAULTS)
def test_planted_faults_are_mostly_found(name):
    assert np.mean([bool(findings(*each)) for seed in range(60) if (each := with_fault(name, seed))]) >= 0.7


SECOND, SAMPLED, LOST = LATE & (LUCK < 0.6), np.where(LATE, 3, 1), LATER & (LUCK[CAUGHT.tow] < 0.5)
HALVES = [FLAT[~LATE], *(FLAT[LATE].assign(catch=(FLAT.catch + odd) // 2) for odd in (0, 1))]
SKIPPED, RECODED = np.isin(YEAR, [2004, 2005]) & (LUCK < 0.7), LATER & (CAUGHT.code == "cod")
DEEP, WEIGHTS = {"linear": "depth"}, {"methods": "tweedie"}
SMALL = {"catches": JOIN | {"where": {"code": "cod", "cm": {"max": 25}}}}
WEIGHED = FLAT.assign(kg=FLAT.catch * np.random.default_rng(2).lognormal(0, 0.5, len(YEAR)))
HALF, UNCOUNTED = LATE & (LUCK < 0.5), FLAT.catch.mask(LATE & (FLAT.catch > 6))
SHALLOW = FLAT.assign(catch=FLAT.catch * (DEPTH < 165))
NO_DEEP = FLAT.assign(depth=FLAT.depth.mask(LATE & (DEPTH > 150)))


def with_cpue(table):
    return table.assign(cpue=table.catch / 0.5)


# The kind of finding, its true size, the sets, and the keys.
PLANTED = {
    "a second gear": (
        "shifting_mix",
        2.2,
        FLAT.assign(rig=np.where(SECOND, "b", "a"), catch=FLAT.catch * (1 + 2 * SECOND)),
        {},
    ),
    "shallow ground dropped": ("shifting_mix", 0.6, FLAT[~LATE | (DEPTH > 170)], {}),
    "grams": ("units", 1000, FLAT.assign(catch=FLAT.catch * (1 + 999 * LATE)), {}),
    "pounds beside a count": ("units", 2.2, FLAT.assign(n=FLAT.catch, catch=FLAT.catch * (1 + 1.2046 * LATE)), WEIGHTS),
    "grams beside a cpue": ("units", 1000, with_cpue(FLAT.assign(catch=FLAT.catch * (1 + 999 * LATE))), {}),
    "uncounted, beside a cpue": ("false_zeros", 0.5, with_cpue(WEIGHED.assign(catch=FLAT.catch * ~HALF)), {}),
    "large catches not counted": ("selective_gaps", 0.3, with_cpue(WEIGHED.assign(catch=UNCOUNTED)), {}),
    "large catches blank": ("blank_catches", 0.3, FLAT.assign(catch=UNCOUNTED), {}),
    "deep sets given a usual depth": ("misfilled", 0.7, NO_DEEP, DEEP | {"missing_covariates": "keep"}),
    "no zeros, where depth is known": ("absent_zeros", 2, SHALLOW[~LATE | (SHALLOW.catch > 0)], {}),
    "fathoms": ("units", None, FLAT.assign(depth=DEPTH / (1 + 0.8288 * LATE)), DEEP),
    "a code of its own": ("missing_code", None, FLAT.assign(depth=FLAT.depth.mask(LATE & (LUCK < 0.3), 888)), DEEP),
    "blanks for zeros": ("blank_catches", None, FLAT.assign(catch=FLAT.catch.mask(LATE & (FLAT.catch < 2))), {}),
    "subsamples": ("subsamples", 0.33, FLAT.assign(SubFactor=SAMPLED, catch=RNG.binomial(FLAT.catch, 1 / SAMPLED)), {}),
    "tows in two rows": ("split_tows", 0.5, pd.concat(HALVES).assign(sample_id=lambda t: range(len(t))), {}),
    "years that skipped the species": ("extra_zeros", 0.3, FLAT.assign(catch=FLAT.catch * ~SKIPPED), {}),
    "a new code": ("recoded_species", None, FLAT, {"caught": CAUGHT.assign(code=CAUGHT.code.mask(RECODED, "GADU"))}),
    "no depth for where": (
        "unchosen_sets",
        1.6,
        FLAT.assign(depth=FLAT.depth.mask(LATE & (DEPTH > 130))),
        {"where": {"depth": {"min": 0}}},
    ),
    "few sets and no zeros": (
        "absent_zeros",
        1.7,
        FLAT.assign(catch=FLAT.catch * (LUCK < 0.7))[::4].query("year < 2008 or catch > 0"),
        {},
    ),
    "lost sheets": ("unlisted_sets", 0.5, FLAT, {"caught": CAUGHT[~LOST]}),
    "a new unit": (
        "replaced",
        2.2,
        FLAT,
        {"caught": CAUGHT.assign(unit=np.where(LATER, "lb", "kg"), catch=CAUGHT.catch * (1 + 1.2 * LATER))} | WEIGHTS,
    ),
    "not measured": ("unchosen_blanks", 0.5, FLAT, {"caught": CAUGHT.assign(cm=np.where(LOST, np.nan, 20))} | SMALL),
}


@pytest.mark.parametrize("name", PLANTED)
def test_a_fault_is_named_once_with_its_size_and_its_key_settles_it(name):
    kind, size, table, keys = PLANTED[name]
    keys = ({"catches": JOIN} if "caught" in keys else {}) | keys
    reading = read(table, **keys)[1]
    [finding] = reading.findings
    assert finding.kind == kind and finding.years == ([2004, 2005] if kind == "extra_zeros" else [2008, 2009, 2010])
    assert size is None or finding.size == approx(size, rel=0.25)
    assert read(table, **pasted(finding.remedy, keys))[1].findings == []


def test_lost_years_vessels_that_never_meet_and_copies_that_differ_are_named():
    reading = read(FLAT.assign(depth=FLAT.depth.mask(YEAR == 2001)), linear="depth")[1]
    assert "and with them all of 2001. To keep them, add 'missing_covariates: keep'" in reading.warnings[0]
    [finding] = read(FLAT.assign(boat=(YEAR * 0.7).astype(int)), random="boat")[1].findings
    assert "could not adjust for boat" in finding.text
    twice = pd.concat([FLAT, FLAT.query("catch > 5")[:3]]).assign(sample_no=range(1203), sorter=np.arange(1203) // 9)
    with pytest.raises(InputError, match="row 1201, column 'tow'.*under another sample_no"):
        read(twice)
    with pytest.raises(InputError, match=r"'missing: \[-9\]'"):
        read(FLAT.assign(sst=np.where(LUCK < 0.1, -9, (DEPTH / 40).round())), linear="sst")


def test_what_does_not_move_the_index_draws_no_warning():
    harmless = FLAT.assign(
        vessel=np.where(LATE, "new", "old"), sst=np.where(LATE & (LUCK < 0.5), np.nan, LUCK[::-1]), cruise=YEAR - 2000
    )
    reading = read(harmless, linear="sst")[1]
    assert reading.warnings == [] and "does not seem to move the index" in reading.notes[0]
    assert reading.records.left_out[:7] == [0] * 7 and reading.records.shares["vessel"]["new"] == [0] * 7 + [1] * 3
    assert read(FLAT, CAUGHT, catches=JOIN)[1].warnings == []


def test_an_accepted_finding_is_kept_with_its_reason_and_a_stale_one_is_noted():
    table = PLANTED["a second gear"][2]
    reading = read(table, accept={"rig 2008": "They were calibrated", "vessel 1999": ""})[1]
    assert reading.warnings == [] and reading.findings[0].accepted == "They were calibrated"
    assert reading.notes == ["'accept' names 'vessel 1999', which the audit of the records does not find."]
    figure = records_figure(reading.records, reading.findings)
    assert [ax.get_title("left") or ax.get_title() for ax in figure.axes] == [
        "Sets",
        "Median catch of the sets with one",
        "Sets by rig",
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_any_shape_of_table_is_audited_without_a_fault(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.choice([2, 5, 30, 200]))

    def gapped(values):
        return pd.Series(values).mask(rng.random(count) < rng.choice([0, 0, 0.3, 1]))

    year = np.sort(rng.integers(2000, 2000 + rng.choice([1, 2, 9]), count))
    table = pd.DataFrame({"year": year, "catch": rng.poisson(rng.choice([0.2, 3, 99], 9)[year - 2000])})
    table.loc[0, "catch"] = 1
    table = table.assign(
        vessel=gapped(np.array(list("abc"))[(year - 2000) // 3]),
        haul=gapped(rng.integers(count, size=count)),
        depth=gapped(rng.normal(99, 30, count)),
        lat=gapped(rng.normal(40, 1, count)),
        weight=gapped(table.catch * 2.5),
        SubFactor=gapped(rng.integers(0, 3, count)),
        effort=[1, *rng.choice([0, 1, 2, np.nan], count - 1)],
    )
    keys = [{}, {"random": "vessel"}, {"linear": "depth", "missing_covariates": "keep"}, {"effort": "effort"}][seed % 4]
    reading = read(table, no_zeros=True, repeated_rows="keep", **keys)[1]
    assert all(np.isfinite(each.size) and "nan" not in each.text for each in reading.findings)
    if records := reading.records:
        assert sum(records.caught + records.empty + records.left_out) == count


def test_a_shift_in_large_numbers_is_shown_with_enough_digits():
    table = FLAT.drop(columns="depth").assign(longitude=-130 - DEPTH / 1000)[~LATE | (DEPTH > 170)]
    [finding] = read(table)[1].findings
    assert "The mean longitude is -130.22 in 2008–2010, against -130.16 in other years" in finding.text


def test_gaps_in_a_covariate_are_told_by_whether_they_lie_at_one_end_of_it():
    [finding] = read(NO_DEEP.assign(catch=FLAT.catch * (DEPTH < 170)), **DEEP)[1].findings
    assert "highest or lowest depth" in finding.text and finding.remedy.startswith("Fill it in")
    at_random = FLAT.assign(depth=FLAT.depth.mask(HALF))
    assert read(at_random, **DEEP, missing_covariates="keep")[1].findings == []


def test_a_fault_in_most_years_is_held_against_the_few_sound_ones():
    [finding] = read(WEIGHED.assign(catch=FLAT.catch * ((YEAR < 2003) | (LUCK < 0.5))))[1].findings
    assert finding.kind == "false_zeros" and finding.years == list(range(2003, 2011))


def test_hourly_catches_are_named_though_the_stock_offsets_their_step():
    table = FLAT.assign(DataType=np.where(LATE, "C", "R"), minutes=30)
    [finding] = read(table, effort="minutes")[1].findings
    assert finding.column == "DataType" and finding.size is None and 'DataType == \\"C\\", 60' in finding.remedy


def test_strata_that_are_recoded_and_back_would_count_twice():
    recoded = np.isin(YEAR, [2004, 2005]) & (LUCK < 0.5)
    table = FLAT.assign(zone=np.where(recoded, "a2", np.where(LUCK < 0.5, "a", "b")), area=np.where(LUCK < 0.5, 30, 10))
    keys = {"strata": {"column": "zone", "area": "area"}}
    [finding] = read(table, **keys)[1].findings
    assert finding.years == [2004, 2005] and finding.size == 70 / 40 and "redesigned: [2004, 2006]" in finding.remedy
    assert read(table, **pasted(finding.remedy, keys))[1].findings == []


def test_hauls_that_never_catch_are_found_however_noisy_the_rest():
    failed, noise = LATE & (LUCK < 0.4), np.random.default_rng(3).lognormal(0, 2.5, len(YEAR))
    table = FLAT.assign(HaulVal=np.where(failed, "I", "V"), catch=FLAT.catch * noise * ~failed)
    assert [(each.kind, each.years) for each in read(table, **WEIGHTS)[1].findings] == [
        ("empty_level", [2008, 2009, 2010])
    ]

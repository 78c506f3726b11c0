"""Fourteen simulated surveys whose records change. Each gives its right result, or a key that does when pasted."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import cotrend
from cotrend.config.survey import SetSettings
from cotrend.inputs.sets.reading import read_sets
from cotrend.settings import validate
from forms import pasted

CASES = Path(__file__).with_name("cases")
# Names that mean nothing to cotrend, so that only the values can show the fault.
OTHER_NAMES = {
    "vessel": "fartoy", "BotTemp": "z1", "btemp": "z2", "weight_kg": "peso", "number": "ejemplares",
    "total_catch_wt_kg": "poids", "total_catch_numbers": "nombre", "HaulVal": "giltig", "DataType": "angabe",
    "TotalNo": "antal", "Sex": "kjonn", "fishing_event_id": "lance", "sample_id": "muestra", "stratum": "zone",
    "SHOOTING_QUADRANT": "cuadrante",
}  # fmt: skip


@pytest.fixture(params=[{}, OTHER_NAMES], ids=["own names", "other names"])
def names(request):
    return lambda text: re.sub(r"\w+", lambda word: request.param.get(word[0], word[0]), text)


@pytest.fixture
def case(tmp_path, names, monkeypatch):
    def copy(name):
        monkeypatch.chdir(shutil.copytree(CASES / name, tmp_path / name))
        for path in [*Path().glob("*.csv"), Path("config.yaml")]:
            path.write_text(names(path.read_text()))
        return yaml.safe_load(Path("config.yaml").read_text())["surveys"]["S"]

    return copy


def read(keys):
    return read_sets(Path(), keys["sets"], validate(SetSettings, {k: v for k, v in keys.items() if k != "sets"}))


def rates(keys):
    """The annual means, which must draw no warning."""
    sets, reading = read(keys)
    assert reading.warnings == []
    return pd.Series(sets.catch / sets.effort).groupby(sets.year).mean().to_numpy()


def index(keys, method):
    rest = {key: value for key, value in keys.items() if key not in ("sets", "methods")}
    return cotrend.standardize(keys["sets"], method, **rest, split_half=False).index["index"].to_numpy()


@pytest.mark.parametrize(
    ("name", "message", "size"),
    [
        (
            "zeros_absent_in_some_years",
            "In 2016–2019, no set has a catch of zero.*zeros of those years are missing",
            2.5,
        ),
        ("random_vessel_confounded", "2015–2019.*could not adjust for vessel, which is confounded with year", 2.5),
        ("covariate_gaps", "In 2017–2019, 145 sets .60%. are left out for missing btemp", 2),
        ("blank_positive_catches", "In 2010–2013.*by weight_kg 112 of them had a catch", 0.3),
        ("false_zeros", "In 2010–2013, total_catch_numbers is 0 in 137 sets whose total_catch_wt_kg is above", 0.35),
        ("invalid_hauls", "HaulVal I catch next to nothing.*2018–2019", 0.6),
        ("raised_catches", "In 2016–2019, DataType is R", 0.5),
    ],
)
def test_one_warning_names_the_column_the_years_and_the_size_and_its_keys_settle_it(case, names, name, message, size):
    keys = case(name)
    [warning], [finding] = (reading := read(keys)[1]).warnings, reading.findings
    assert re.search(names(message), warning) and finding.size == approx(size, rel=0.15)
    assert len(rates(pasted(warning, keys))) >= 4
    accepted = read(pasted(warning, keys, -1))[1]
    assert accepted.warnings == [] and accepted.findings[0].accepted == ""


@pytest.mark.parametrize("name", ["blank_positive_catches", "false_zeros", "invalid_hauls"])
def test_the_key_brings_back_a_flat_stock(case, name):
    keys = case(name)
    after = rates(pasted(read(keys)[1].warnings[0], keys))
    assert after[:4].mean() == approx(after[-2:].mean(), rel=0.1)


def test_tows_that_lack_a_covariate_are_kept(case):
    keys = case("covariate_gaps")
    dropped, kept = index(keys, "tweedie"), index(keys | {"missing_covariates": "keep"}, "tweedie")
    assert dropped[7:].mean() > 1.8 * kept[7:].mean()
    assert kept == approx(pd.read_csv("sets.csv").groupby("year").catch.mean().to_numpy(), rel=0.05)


@pytest.mark.parametrize(
    ("name", "message", "right"),
    [
        ("minus_nine_covariate", r"column 'BotTemp'.*'missing: \[-9\]'", None),
        ("category_totals", r"'once_per: \[Sex\]'", [3.15, 4.5, 5.4, 10.1, 14, 9.35]),
        ("tows_listed_twice", "line 46, column 'fishing_event_id'.*repeats line 45", [4.488, 5.51, 5.62, 7.069]),
    ],
)
def test_the_run_stops_and_the_key_works(case, names, name, message, right):
    keys = case(name)
    with pytest.raises(cotrend.InputError, match=names(message)) as refusal:
        read(keys)
    found = rates(keys := pasted(str(refusal.value), keys))
    assert found == approx(right, abs=0.005) if right else np.nanmin([*read(keys)[0].covariates.values()]) == -0.9


def test_catches_per_hour(case, names):
    keys = case("raised_catches") | {"derived": {"HaulDur": names("ifelse(DataType == 'C', 60, HaulDur)")}}
    assert rates(keys) == approx([19.0, 24.7, 19.3, 22.9, 23.1, 21.6, 22.6, 14.9], abs=0.05)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("restratified", [26500, 23700, 24200, 28100, 31600, 27200, 27900, 24100, 31100, 23700]),
        ("design_years", [28900, 27100, 31400, 29600, 24700, 27900, 24000, 33100]),
    ],
)
def test_each_year_has_its_own_strata(case, name, right):
    keys = case(name)
    assert index(keys, "stratified") == approx(right, abs=50) and read(keys)[1].warnings == []
    if name == "restratified":
        assert index(keys, "tweedie") == approx(right, rel=0.15)


def test_degrees_and_minutes_with_a_quadrant(case):
    keys = case("medits_quadrant")
    (sets, reading), signed = read(keys), read(keys | {"sets": "signed.csv"})[0]
    assert sets.positions == approx(signed.positions, abs=2e-4) and reading.warnings == []


def test_a_table_in_a_zip_file(case):
    assert rates(case("containers")) == approx([2.775, 1.95, 2.25, 2, 2.05, 2.08], abs=0.006)

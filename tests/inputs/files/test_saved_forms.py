"""Random tables, saved in every form, read back with the same values."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cotrend
from forms import FORMS, read_lengths, read_sets, save

NAMES = ["Baía Norte", "rHB.D", "S-3"]
CASES = [pytest.param(form, seed, id=f"{seed}-{'-'.join(form.values())!r}") for seed, form in enumerate(FORMS * 3)]


@pytest.mark.parametrize(("form", "seed"), CASES)
def test_indices(tmp_path, form, seed):
    rng = np.random.default_rng(seed)
    values = {
        (name, year): (round(float(scale * rng.lognormal(0, 0.4)), 2), round(float(rng.uniform(0.1, 0.6)), 2))
        for name, scale in zip(NAMES, (1, 40, 25_000), strict=True)
        for year in range(2001, 2013)
        if rng.random() < 0.8
    }
    mark = form.get("decimal", ".")
    year = (lambda y: f"{y}{mark}0") if rng.random() < 0.3 else int
    cv = (lambda value: f"{100 * value:.0f}%") if rng.random() < 0.3 else float
    if seed % 2:
        header = [str(rng.choice(each)) for each in (["year", "yr"], ["survey", "fleet"], ["index", "cpue"], ["cv"])]
        rows = [[year(y), name, index, cv(error)] for (name, y), (index, error) in values.items()]
    else:
        pattern = str(rng.choice(["{} CV", "{}_cv", "CV ({})", "CV"]))
        header = ["year", *(title for name in NAMES for title in (name, pattern.format(name)))]
        cells = {key: (index, cv(error)) for key, (index, error) in values.items()}
        rows = [
            [year(y), *(cell for name in NAMES for cell in cells.get((name, y), (None, None)))]
            for y in range(2001, 2013)
        ]
    table = cotrend.read_indices(save(tmp_path, header, rows, form, rng))
    found = {(row[2].casefold(), row[1]): row[3:] for row in table.itertuples()}
    assert found == {(name.casefold(), y): approx(pair) for (name, y), pair in values.items()}


@pytest.mark.parametrize(("form", "seed"), CASES)
def test_sets(tmp_path, form, seed):
    rng = np.random.default_rng(seed)
    dates = pd.Timestamp("2001-01-25") + pd.to_timedelta([0, *rng.integers(0, 2000, 39)], "D")
    spelling = str(
        rng.choice(
            ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%B %d, %Y", "%Y%m%d", "%Y-%m-%dT%H:%M"]
        )
    )
    region = rng.choice(["North", "north", "NORTH", "Côte sud"], 40)
    hooks, catch = rng.uniform(500, 3000, 40).round(1), [0, None, *rng.poisson(3, 38).tolist()]
    rows = [[d.strftime(spelling), str(r), float(h), c] for d, r, h, c in zip(dates, region, hooks, catch, strict=True)]
    path = save(tmp_path, ["date", "region", "hooks", "catch"], rows, form, rng)
    sets, reading = read_sets(path, factors=["month", "region"], effort={"columns": ["hooks"]})
    assert (
        sets.year.tolist() == dates.year.tolist() and sets.factors["month"].tolist() == dates.month.astype(str).tolist()
    )
    assert sets.effort == approx(hooks) and sets.catch == approx(np.array(catch, float), nan_ok=True)
    assert [level.casefold() for level in sets.factors["region"]] == [level.casefold() for level in region]
    assert len(set(sets.factors["region"])) == 2 and any("spellings were merged" in note for note in reading.notes)


@pytest.mark.parametrize(("form", "seed"), CASES[: len(FORMS)])
def test_lengths(tmp_path, form, seed):
    rng = np.random.default_rng(seed)
    total, months = rng.uniform(600, 2000, 20).round(1), rng.choice(["AUG", "August", "8", "08", "Aug."], 20)
    rows = [[str(rng.choice(["f", "F", "Female"])), str(m), float(t)] for m, t in zip(months, total, strict=True)]
    animals, _ = read_lengths(save(tmp_path, ["sex", "month", "tl_mm"], rows, form, rng))
    assert animals.total.tolist() == approx(total / 10) and set(animals.sex) == {"female"} and set(animals.month) == {8}

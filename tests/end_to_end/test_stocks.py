"""Several stocks from one config, one of which was never caught."""

import json
import shutil
import zipfile

import pandas as pd
import pytest
from pytest import approx

import cotrend as api
from cotrend.inputs.files import tables
from cotrend.inspection.cases import Cases
from cotrend.storage.json_values import json_ready
from cotrend.workflow.reading_stocks import read_stocks
from helpers import built_once, cotrend, edit_config, prose, ran, sets, write_study

ODD = "rougheye/blackspotted 'x' $(y) {z}"
FOLDER = "rougheye_blackspotted _x_ __y_ _z_"
TOWS = sets(per_year=30).assign(tow=range(180))
CAUGHT = {1: TOWS.catch.to_numpy(), 2: TOWS.catch.to_numpy()[::-1], 4: sets(4, per_year=30).catch.to_numpy()}
SHEET = pd.DataFrame({"name": ["cod", ODD, "ghost", "ling"], "code": [1, 2, 3, 4]})


def write(folder):
    catches = {"file": "catches.csv", "by": ["tow"], "where": {"code": "{code}"}}
    config = {
        "stocks": {"file": "species.csv", "key": "name"},
        "paper": {"notice": "Simulated data", "species": {"common": "{name}"}},
        "surveys": {"Trawl": {"sets": "tows.csv", "effort": "hooks", "catches": catches, "methods": ["nominal"]}},
        "scenarios": {"north": {"surveys": {"*": {"where": {"region": "north"}}}}},
    }
    rows = pd.concat(pd.DataFrame({"tow": TOWS.tow, "code": code, "catch": each}) for code, each in CAUGHT.items())
    write_study(folder, config, tows=TOWS.drop(columns="catch"), catches=rows.query("catch > 0"), species=SHEET[:3])
    (folder / "output").write_text(cotrend("run", folder, "--target", "paper", status=2), encoding="utf-8")


@pytest.fixture(scope="module")
def finished(tmp_path_factory, worker_id):
    return built_once(tmp_path_factory, worker_id, "stocks", write)


def test_each_stock_has_the_index_that_it_has_alone(finished):
    table = pd.read_csv(finished / "results/stocks/indices.csv")
    assert ", ".join(table) == "stock, scenario, series, year, index, cv, lower, upper"
    assert list(table.stock.unique()) == ["cod", ODD]
    for code, name, folder in (1, "cod", "cod"), (2, ODD, FOLDER):
        for scenario, inner, where in ("base", "", {}), ("north", "scenarios/north/", {"region": "north"}):
            alone = api.standardize(
                TOWS.assign(catch=CAUGHT[code]), method="nominal", effort="hooks", where=where
            ).index
            own = pd.read_csv(finished / f"results/stocks/{folder}/{inner}surveys/Trawl/index.csv")
            gathered = table[(table.stock == name) & (table.scenario == scenario)]
            for found in own, gathered:
                assert found[["year", "index", "cv"]].to_numpy() == approx(alone[["year", "index", "cv"]].to_numpy())


def test_a_stock_that_fails_is_named_with_its_cause(finished):
    output, overview = (finished / "output").read_text(encoding="utf-8"), prose(finished, "stocks/overview")
    assert "error: standardize Trawl (stock ghost): " in output and "overview.pdf" in output
    assert "no row has code = '3'" in output and "no row has code = '3'" in overview
    assert (
        "three stocks, of which one could not be fitted" in overview
        and "One index declined: rougheye/black" in overview
    )
    indices = json.loads((finished / "results/stocks/overview.json").read_bytes())["indices"]
    assert [(each["stock"], each["base"]["conclusion"]) for each in indices] == [
        (ODD, "a decline"),
        ("cod", "an increase"),
    ]
    assert all((finished / f"results/stocks/overview.{kind}").stat().st_size > 10_000 for kind in ("pdf", "docx"))
    assert output.count("error: standardize Trawl (stock ghost): ") == 1
    assert not list(finished.glob("results/stocks/ghost/**/*.*"))
    assert "stock ghost: survey Trawl: " in cotrend("check", finished, status=2)
    assert "has failed" in cotrend("archive", finished, "--output", finished / "a.zip", status=1)


def test_shared_files_are_read_once_and_a_fault_in_all_stocks_stops_the_run(finished, tmp_path, monkeypatch):
    study, read, real = (
        shutil.copytree(finished, tmp_path / "s", ignore=shutil.ignore_patterns(".snakemake")),
        [],
        tables.read_bytes,
    )
    monkeypatch.setattr(tables, "read_bytes", lambda path, *more: read.append(path.name) or real(path, *more))
    edit_config(study, lambda c: c.pop("scenarios"))
    Cases.from_folder(study).check()
    assert sorted(read) == ["catches.csv", "species.csv", "tows.csv"]
    edit_config(study, lambda c: c["surveys"]["Trawl"].update(sets="tow.csv"))
    assert cotrend("run", study, status=2).count("error: every stock: survey Trawl: tow.csv: no such file") == 1


def test_a_new_row_runs_only_that_stock_and_the_archive_recomputes(finished, tmp_path):
    study = shutil.copytree(finished, tmp_path / "study")
    SHEET.drop(2).to_csv(study / "species.csv", index=False)
    edit_config(study, lambda c: c["surveys"]["Trawl"].update(label="Changes no fit"))
    own = {"standardize Trawl (stock ling)", "standardize Trawl (stock ling, scenario north)"}
    assert ran(cotrend("run", study, "--target", "paper")) == own | {
        *("compare the scenarios (stock ling)", "draw the scenarios (stock ling)"),
        *("gather the stocks", "draw the stocks", "render the overview"),
    }
    cotrend("archive", study, "--output", tmp_path / "a.zip")
    assert f"results/stocks/{FOLDER}/surveys/Trawl/nominal.csv" in zipfile.ZipFile(tmp_path / "a.zip").namelist()
    assert "reproduced" in cotrend("verify", tmp_path / "a.zip", "--rerun")
    changes = cotrend("diff", finished, tmp_path / "a.zip", cwd=tmp_path)
    assert "Stock ling\n  added" in changes and "Stock ghost\n  removed" in changes and "index:" not in changes


def test_stocks_that_are_read_side_by_side_hold_what_they_hold_when_read_in_turn(finished, tmp_path):
    study, found = shutil.copytree(finished, tmp_path / "s", ignore=shutil.ignore_patterns("results")), []
    pd.DataFrame({"name": list("abcdefgh"), "code": [1, 2, 3, 4] * 2}).to_csv(study / "species.csv", index=False)
    edit_config(study, lambda c: c.pop("scenarios"))
    for cores in 1, 2:
        shutil.rmtree(study / ".snakemake")
        cases, shown = Cases.from_folder(study), []
        read_stocks(cases.all, cores, lambda *told, shown=shown: shown.append(told))
        assert all(case.recall() for case in cases.all[1:]) and shown == [(number, 8) for number in range(1, 9)]
        found.append([json_ready(case.found) for case in cases.all])
    assert found[0] == found[1]

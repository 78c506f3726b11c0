"""From a database's export, through init, to results."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml

from cotrend.cli.check import check_study
from cotrend.cli.draft import draft_config
from cotrend.cli.init import init_from
from exchange import COD, exchange, write_exchange
from helpers import SHARED, cotrend, edit_config, needs_field_data, prose, sets, write_study

TIDY = sets(1, years=4, per_year=30).rename_axis("tow").reset_index()
STATIONS, CAUGHT = TIDY.drop(columns="catch"), TIDY.query("catch > 0")[["tow", "catch"]].assign(species="drum")


def choose(study, choices):
    """Edits only the marked lines."""
    config, wanted = study / "config.yaml", iter(choices)
    lines = [next(wanted) if "CHOOSE" in line else line for line in config.read_text(encoding="utf-8").split("\n")]
    config.write_text("\n".join(lines), encoding="utf-8")
    assert next(wanted, None) is None


@pytest.mark.exhaustive
@needs_field_data
def test_the_dogfish_trawl_surveys_from_an_export(tmp_path):
    tidy = pd.read_csv(SHARED / "data/sets/dogfish_trawl.csv").drop(columns="density_kg_km2")
    caught = pd.concat(
        [tidy.query("catch_kg > 0").assign(species="dogfish"), tidy[::2].assign(species="cod", catch_kg=1.5)]
    )
    for year, stations in tidy.groupby("year"):
        stations.drop(columns="catch_kg").to_csv(tmp_path / f"tows{year}.csv", index=False)
        caught[caught.year == year][["tow_id", "species", "catch_kg"]].to_csv(
            tmp_path / f"catch{year}.csv", index=False
        )
    cotrend("init", study := tmp_path / "study", "--from", *tmp_path.glob("*.csv"))
    lines = [
        "      where: {species: dogfish}",
        "      columns: {catch: catch_kg}",
        "    effort: area_swept_km2",
        "    factors: []",
    ]
    choose(study, lines)
    assert "main: the consensus index" in cotrend("run", study, "--target", "paper")
    for name, rows in tidy.groupby("survey"):
        right = (rows.catch_kg / rows.area_swept_km2).groupby(rows.year).mean()
        assert np.allclose(pd.read_csv(study / f"results/surveys/{name}/nominal.csv")["index"], right)


def test_init_sees_species_and_strata_stacked_in_one_file(tmp_path, capsys):
    both = pd.concat([TIDY.assign(species="drum"), TIDY.assign(species="ray", catch=1)]).sort_values("tow")
    strata = pd.DataFrame({"area": [*"EEEWWW"], "year": [2001, 2002, 2003] * 2, "cpue": [1, 2, 3, 2, 3, 5], "cv": 0.2})
    write_study(tmp_path, {}, both=both, strata=strata)
    init_from(study := tmp_path / "study", [tmp_path / "both.csv", tmp_path / "strata.csv"])
    choose(study, ["      where: {species: drum}", "    effort: hooks", "    factors: []"])
    check_study(study)
    output = capsys.readouterr().out
    assert f"joined to 120 sets, of which {len(CAUGHT)} have a catch; total catch {TIDY.catch.sum()}" in output
    assert "from both, E, W" in output


def test_init_joins_yearly_sheets(tmp_path, capsys):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for year, rows in TIDY.groupby("year"):
            rows.to_excel(book, sheet_name=f"tows {year}", index=False)
    init_from(study := tmp_path / "study", [tmp_path / "book.xlsx"])
    choose(study, ["    effort: hooks", "    factors: []"])
    check_study(study)
    assert "rows used: 120 of 120" in capsys.readouterr().out


def test_doubts_reach_run_and_check_and_limits_take_a_line(tmp_path):
    write_study(tmp_path, {}, i=pd.DataFrame({"year": [2001, 2002], "index": [1, 2], "se": 0.3}))
    (tmp_path / "config.yaml").write_bytes("surveys: {Baía: {index: i.csv}}".encode("cp1252"))
    for output in (cotrend("check", tmp_path), cotrend("run", tmp_path, "--target", "tables")):
        assert (
            "se_scale: log" in output and "read as cp1252, which is a guess" in output and "No problems" not in output
        )
    write_study(tmp_path, {"surveys": {f"S{n}": {"index": "i.csv"} for n in range(201)}})
    assert cotrend("run", tmp_path, status=2).endswith("surveys: there are 201, over the limit of 200. Use fewer.\n")


def test_a_zipped_datras_file_goes_from_init_to_a_report_with_its_audit(tmp_path):
    hh, hl, truth = exchange(years=6, per_year=30)
    hh["Gear"], hl["Gear"] = (np.where(each.Year > 2003, "NEW", "GOV") for each in (hh, hl))
    hl.loc[hl.Year > 2003, ["HLNoAtLngt", "TotalNo"]] *= 5
    with zipfile.ZipFile(tmp_path / "exchange.zip", "w") as archive:
        archive.write(write_exchange(tmp_path / "a.csv", hh, hl), "Exchange Data.csv")
    init_from(study := tmp_path / "study", [tmp_path / "exchange.zip"])
    choose(study, [f"      where: {{ValidAphiaID: {COD}}}"])
    keys = {"methods": ["nominal"], "accept": {"Gear 2004": "It *was* calibrated"}}
    edit_config(study, lambda config: config["surveys"]["SIM Q1"].update(keys))
    assert "Gear" not in cotrend("run", study)
    right = (truth[:, 0] * np.where(hh.Year > 2003, 5, 1) * 60 / hh.HaulDur).groupby(hh.Year).mean()
    assert np.allclose(pd.read_csv(study / "results/surveys/SIM Q1/nominal.csv")["index"], right)
    text = prose(study, "surveys/SIM Q1/report")
    assert "In 2004–2006, Gear is NEW" in text and "accepted it: It *was* calibrated." in text
    assert "The records by year. The shaded years" in text


@pytest.mark.parametrize("take_turns", [True, False])
def test_init_keeps_grounds_that_take_turns_as_one_survey(tmp_path, take_turns):
    rng, table = np.random.default_rng(0), sets(years=8)
    north = (table.year if take_turns else table.index) % 2 == 0
    table["survey"], table["trip"] = np.where(north, "N", "S"), table.index // 10
    table["lat"], table["lon"] = 48 + 3 * north + rng.random(len(table)), -131 + rng.random(len(table))
    write_study(tmp_path, {}, tows=table)
    text = draft_config(tmp_path, [tmp_path / "tows.csv"])
    surveys = yaml.safe_load(text)["surveys"]
    assert list(surveys) == (["tows"] if take_turns else ["N", "S"]) and "# cluster: trip" in text
    if take_turns:
        assert surveys["tows"]["spatial"] == {"yearly": "random_walk", "anisotropy": True, "areas": "survey"}
    assert ("year_effect: none" in text) == take_turns

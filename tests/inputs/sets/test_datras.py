"""ICES DATRAS records give the numbers that were caught, and no zero that the hauls cannot vouch for."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from cotrend import InputError
from cotrend.cli.draft import draft_config
from exchange import COD, KEY, exchange, write_exchange
from forms import read_sets, with_remedy
from helpers import SHARED, needs_field_data

HH, HL, TRUTH = exchange()
KEYS = {"effort": {"columns": "HaulDur", "per": 60}, "methods": "nominal"}
SMALL = {"length_cm": {"max": 24.99}}
FIRST = int(np.flatnonzero(TRUTH[:, 1] > 0)[0])  # a haul with small cod


def read(path, where=None, join=None, **keys):
    return read_sets(path, catches={"where": {"ValidAphiaID": COD} | (where or {})} | (join or {}), **KEYS | keys)


def cod_of(haul):
    return (HL[KEY] == HH.loc[haul, KEY]).all(axis=1) & (HL.ValidAphiaID == COD)


@pytest.mark.parametrize("seed", range(6))
def test_every_data_type_length_code_and_packing_gives_the_true_catch(tmp_path, seed):
    hh, hl, truth = exchange(seed)
    path, join, keys = tmp_path / "exchange.csv", {}, KEYS
    if seed % 2:  # the names that ICES has used since 2025
        new = {"RecordType": "RecordHeader", "Ship": "Platform", "HaulNo": "HaulNumber", "HaulVal": "HaulValidity"}
        new |= {"HLNoAtLngt": "NumberAtLength", "SubFactor": "SubsamplingFactor", "LngtCode": "LengthCode"}
        hh, hl = hh.rename(columns=new), hl.rename(columns=new)
    if seed % 3 == 0:
        write_exchange(path, hh, hl)
    elif seed % 3 == 1:
        hh.to_csv(path, index=False, sep=";", decimal=",")
        hl.to_csv(tmp_path / "lengths.csv", index=False)
        join = {"file": "lengths.csv"}
    else:
        with zipfile.ZipFile(path := tmp_path / "exchange.zip", "w") as archive:
            for name, table in {"HH.csv": hh, "HL.csv": hl, "Disclaimer.txt": hh[:1]}.items():
                archive.writestr(name, table.to_csv(index=False))
    found, reading = read(path, join=join, linear="BotTemp", **keys)
    assert found.catch == approx(truth[:, 0]) and read(path, SMALL, join)[0].catch == approx(truth[:, 1])
    assert found.positions[0, 0] == -9 and np.isnan(found.covariates["BotTemp"]).tolist() == (hh.BotTemp == -9).tolist()
    assert reading.warnings == []


@pytest.mark.parametrize(
    ("change", "total", "small"),
    [
        ({"SpecVal": 0}, False, False),
        ({"SpecVal": 5, "TotalNo": -9, "HLNoAtLngt": -9, "LngtClass": -9}, False, False),
        ({"SpecVal": 4, "HLNoAtLngt": -9, "LngtClass": -9, "LngtCode": -9}, True, False),
        ({"SubFactor": -9}, True, True),
        ({"SubFactor": -9, "TotalNo": -9}, False, False),
    ],
)
def test_what_a_record_cannot_tell_is_missing(tmp_path, change, total, small):
    hl = HL.astype(object)
    hl.loc[cod_of(FIRST), list(change)] = list(change.values())
    path = write_exchange(tmp_path / "a.csv", HH, hl)
    for where, known, right in (({}, total, TRUTH[:, 0].copy()), (SMALL, small, TRUTH[:, 1].copy())):
        right[FIRST] = right[FIRST] if known else np.nan
        assert read(path, where)[0].catch == approx(right, nan_ok=True)


@pytest.mark.parametrize(
    ("codes", "lists_cod", "is_known"),
    [
        ((0, 0), False, False),
        ((2, 0), False, False),
        ((1, 0), False, False),
        ((1, 0), True, True),
        ((3, 1), True, True),
    ],
)
def test_no_row_is_a_zero_only_where_the_species_was_recorded(tmp_path, codes, lists_cod, is_known):
    hh, some = HH.copy(), (HH.Ship == "S2").to_numpy()
    hh.loc[some, ["StdSpecRecCode", "BycSpecRecCode"]] = codes
    hl = HL if lists_cod else HL[(HL.Ship != "S2") | (HL.ValidAphiaID != COD)]
    found, reading = read(write_exchange(tmp_path / "a.csv", hh, hl))
    assert found.catch == approx(np.where(some & (not is_known), np.nan, TRUTH[:, 0]), nan_ok=True)
    assert any("did not record this species" in note for note in reading.notes) != is_known


def test_invalid_hauls_are_left_out_unless_the_config_chooses(tmp_path):
    path = write_exchange(tmp_path / "a.csv", HH.assign(HaulVal=["I", "A", *"V" * 58]), HL)
    found, reading = read(path)
    assert found.catch == approx(TRUTH[1:, 0]) and reading.left_out == {"HaulVal is I": 1}
    assert len(read_sets(path, where={"HaulVal": "V"}, catches={"where": {"ValidAphiaID": COD}})[0].catch) == 58


def test_the_species_must_be_chosen_whole(tmp_path):
    path = write_exchange(tmp_path / "a.csv", HH, HL)
    assert with_remedy(lambda **keys: read_sets(path, **KEYS | keys), catches={})[0].catch == approx(TRUTH[:, 0])
    with pytest.raises(InputError, match="another code for the chosen species.*ValidAphiaID: 126436"):
        read_sets(path, catches={"where": {"SpecCode": COD}})
    with pytest.raises(InputError, match="DATRAS hauls. Choose a species"):
        read_sets(path)


def test_init_lists_the_species_and_parts_the_quarters(tmp_path):
    hh, hl = (pd.concat([each, each.assign(Quarter=3)]) for each in (HH, HL))
    text = draft_config(tmp_path, [path := write_exchange(tmp_path / "a.csv", hh, hl)])
    assert f"your species, from: {COD} ({2 * np.sum(TRUTH[:, 0] > 0)} hauls), 126438 (" in text
    surveys = yaml.safe_load(text.replace("CHOOSE", str(COD)))["surveys"]
    assert list(surveys) == ["SIM Q1", "SIM Q3"] and surveys["SIM Q3"].pop("sets") == "a.csv"
    assert read_sets(path, **surveys["SIM Q3"])[0].catch == approx(TRUTH[:, 0])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("cases", [range(80), pytest.param(range(80, 2000), marks=pytest.mark.exhaustive)])
def test_any_damage_gives_catches_or_a_clear_error(tmp_path, cases):
    path = write_exchange(tmp_path / "a.csv", *exchange(1, 2, 6)[:2])
    whole, read_well = path.read_text().splitlines(), 0
    for seed in cases:
        rng, lines = np.random.default_rng(seed), [line.split(",") for line in whole]
        for _ in range(rng.integers(1, 4)):
            row = lines[at := rng.choice([0, 13, rng.integers(len(lines)), rng.integers(len(lines))]) % len(lines)]
            if (kind := rng.integers(8)) == 0:
                del lines[at : at + rng.choice([1, 99])]
                lines += [] if lines else [["x"]]
            elif kind == 1:
                lines.insert(rng.integers(len(lines)), list(row))
            else:
                row[rng.integers(len(row))] = rng.choice(
                    ["", "-9", "0", "-1", "x", "1e400", "1e308", '"', "HL", ".", "1,2"]
                )
        path.write_text("\n".join(map(",".join, lines)))
        try:
            catch = read(path, SMALL if seed % 2 else {}, no_zeros=True)[0].catch
        except InputError as error:
            assert "a.csv" in str(error), seed
        else:
            read_well += 1
            assert not ((catch < 0) | np.isinf(catch)).any(), seed
    assert read_well > len(cases) / 10


@needs_field_data
@pytest.mark.parametrize(
    ("species", "where", "right"),
    [
        (COD, {}, [26.764, 17.735]),
        (COD, SMALL, [9.783, 5.193]),
        (126438, {}, [2034.74, 620.32]),
        (126438, SMALL, [1379.58, 448.13]),
    ],
)
def test_the_north_sea_matches_the_r_package(species, where, right):
    found, reading = read(SHARED / "data/sets/datras_north_sea_q1.zip", where | {"ValidAphiaID": species})
    assert pd.Series(found.catch / found.effort).groupby(found.year).mean().tolist() == approx(right, rel=1e-4)
    assert reading.warnings == []


@pytest.mark.parametrize("kind", ["totals_disagree", "mixed_quarters", "unlisted_sets", "selective_gaps"])
def test_records_that_disagree_are_named_with_their_year(tmp_path, kind):
    hh, hl, _ = exchange(1, years=3, per_year=60)
    hh["Country"], hl["Country"] = (np.where(each.HaulNo % 2, "XX", "YY") for each in (hh, hl))
    last = hl.Year == 2003
    if kind == "totals_disagree":
        hl.loc[last, "SubFactor"] *= 3
    elif kind == "mixed_quarters":
        hh.loc[hh.Year == 2003, "Quarter"], hl.loc[last, "Quarter"] = 3, 3
    elif kind == "unlisted_sets":
        hl = hl[~(last & (hl.Country == "YY"))]
    else:
        hl.loc[last & (hl.TotalNo > 6), ["LngtClass", "HLNoAtLngt"]] = -9
    [first, *_] = read(write_exchange(tmp_path / "x.csv", hh, hl), SMALL)[1].findings
    assert (first.kind, first.years) == (kind, [2003])


def test_a_size_class_of_catches_with_no_subfactor_agrees_with_their_totals(tmp_path):
    hh, hl, truth = exchange(1, years=3, per_year=60)
    found, reading = read(write_exchange(tmp_path / "x.csv", hh, hl.assign(SubFactor=-9)), SMALL)
    assert found.catch == approx(truth[:, 1]) and reading.findings == []

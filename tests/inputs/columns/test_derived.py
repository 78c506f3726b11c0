"""The language of `derived`, and `where` with `not`."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cotrend
from cotrend import InputError
from cotrend.config.survey import SetSettings
from cotrend.inputs.columns.derived import with_derived
from cotrend.inputs.files.table import Table
from cotrend.inputs.sets import reading
from cotrend.settings import FileFormat, validate
from forms import read_sets
from helpers import sets

FRAME = pd.DataFrame({"a": [4, 0, None], "b": [2, 3, 5], "gear": ["A", "b ", None], "net width": [1.5, 2, 3]})
TABLE = Table.from_frame(FRAME, FileFormat())


def derive(text):
    derived = validate(SetSettings, {"derived": {"new": text}}).derived
    return [None if cell == "" else cell for cell in with_derived(TABLE, derived).columns[-1]]


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("a + b * 2 - 1", [7, 5, None]),
        ("-b ^ 2 + 2 ** -1 + 2^3^2", [508.5, 503.5, 487.5]),
        ("b / 2 / 5 + b %% 2", [0.2, 1.3, 1.5]),
        ("`net width` * 1e3 + net_width * 0", [1500, 2000, 3000]),
        ("ifelse(a > 0, log(a), NA)", [math.log(4), None, None]),
        ("b / a if a != 0 else -1", [0.5, -1, None]),
        ("a > 0 and b / a < 1", [1, 0, None]),
        ("a > 1 | b == 5", [1, 0, 1]),
        ("!is.na(a) & not gear == 'B'", [1, 0, 0]),
        ("coalesce(a, b) + round(b / 3, 1) + max(b, 3, 1)", [7.7, 4, 11.7]),
        ("IF(b < 3, 'shallow', if_else(b < 4, gear, \"deep\"))", ["shallow", "b", "deep"]),
        ("coalesce(gear, 'unknown')", ["A", "b", "unknown"]),
    ],
)
def test_values(text, right):
    assert derive(text) == approx(right)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("log(a)", r"row 2: derived.new, 'log\(a\)' meets log\(0\)"),
        ("b / a", "row 2.*meets 3 / 0"),
        ("9 ^ 9 ^ 9", "row 1.*has no value"),
        ("gear * 2", "row 1, column 'gear'.*not a number.*derived.new"),
        ("b + 'x'", "'x' stands where a number should"),
        ("geer == 'A'", "no column 'geer'. Did you mean 'gear'"),
        ("lg(b)", "'lg' is not a function. Did you mean 'log'"),
        ("log(b, 2)", "takes 1 argument, and has 2"),
        ("1 < b < 3", "Join them with 'and'"),
        ("(b + 1", "the end stands where '\\)' should"),
        ("__import__('os').getcwd()", "not a function"),
        ("b.__class__", "no column"),
        ("[b for b in a]", "'\\[' stands where"),
        ("(" * 40 + "b" + ")" * 40, "nesting is over the limit"),
        ("-" * 400 + "b", "nesting is over the limit"),
        ("b+" * 300 + "b", "over the limit of 500 characters"),
    ],
)
def test_faults_name_the_expression_and_the_row(text, message):
    with pytest.raises(InputError, match=message):
        derive(text)


def test_random_arithmetic_agrees_with_python():
    rng = np.random.default_rng(0)

    def expression(depth):
        if depth == 0:
            return str(rng.choice(["b", "net_width", "2.0", "0.5"]))
        a, b, c = (expression(int(rng.integers(depth))) for _ in range(3))
        forms = [f"{a} {rng.choice(list('+-*/'))} {b}", f"({a})", f"-{a}", f"abs({a}) ** 2", f"min({a}, {b})"]
        return str(rng.choice([*forms, forms[0], f"({a} if {b} > {c} or not {c} < 2 else {b})"]))

    for text in (expression(4) for _ in range(200)):
        try:
            right = [
                eval(text, {"b": b, "net_width": w}) for b, w in zip([2.0, 3.0, 5.0], [1.5, 2.0, 3.0], strict=True)
            ]
        except ZeroDivisionError:
            with pytest.raises(InputError, match="has no value"):
                derive(text)
        else:
            assert derive(text) == approx(right), text


@pytest.mark.filterwarnings("error")
def test_any_text_gives_values_or_a_clear_error():
    rng, valid = np.random.default_rng(1), 0
    words = "a b b gear 'A' 1 0 1e308 NA + - * / ^ % == < and or not if else ( ( ) ) , log( ifelse( coalesce( round("
    words = [*words.split(), "is_missing(", "min(", "`", "'", ".", "\0", "٣", "é", "\n"]
    forms = ["{} + {} * {}", "{} {} {}", "ifelse({}, {}, {})", "coalesce({}, {}) == {}", "round({}, {}) and {}"]
    for _ in range(800):
        pools = [words[:9] if rng.random() < 0.7 else words for _ in range(3)]
        text = str(rng.choice(forms)).format(*(" ".join(rng.choice(pool, rng.choice([1] * 5 + [3]))) for pool in pools))
        try:
            assert all(value is None or isinstance(value, str) or math.isfinite(value) for value in derive(text)), text
            valid += 1
        except InputError as error:
            assert "derived.new" in str(error), text
    assert valid > 100


def test_where_comes_first_and_can_use_a_derived_column(file):
    path = file("year,gear,distance,catch|2001,A,2,0|2001,B,0,1|2001,,4,0|2002,C,0,3|2002,A,8,4")
    where = {"inverse": {"not": {"min": 0.4}}, "gear": {"not": ["B", "c"]}}
    found, account = read_sets(path, derived={"inverse": "1 / distance", "catch": "catch * 2"}, where=where)
    assert found.catch.tolist() == [0, 8]
    assert account.left_out == {"gear is B or c": 2, "inverse is within {min: 0.4}": 1}
    doubts = read_sets(path, where={"gear": {"not": "BB"}}, derived={"old": "gear == 'AA'"})[1].warnings
    assert "no row has gear = 'AA'" in doubts[0] and "No row has gear = 'BB'" in doubts[1]


def test_a_code_for_no_value_enters_no_sum_unless_the_expression_names_it(file):
    path = file("year,width,catch|2001,20,0|2001,-9,1|2001,21,2|2002,22,3")
    with pytest.raises(InputError, match="line 3, column 'width'.*code for no value"):
        read_sets(path, derived={"swept": "width * 2"}, effort="swept")
    found, _ = read_sets(path, derived={"swept": "ifelse(width == -9, 21, width)"}, effort="swept")
    assert found.effort.tolist() == [20, 21, 21, 22]


def test_size_classes_subsamples_and_rows_with_no_set(file):
    file("tow,cm,n,fraction|1,20,2,0.5|1,30,9,1|2,24,1,0.25|9,20,5,1", "lengths.csv")
    join = {"file": "lengths.csv", "by": "tow", "where": {"cm": {"max": 24.9}}, "derived": {"catch": "n / fraction"}}
    path = file("tow,year|1,2001|2,2001|3,2002|4,2001")
    with pytest.raises(InputError, match="line 5.*'unmatched: drop'"):
        read_sets(path, catches=join)
    found, account = read_sets(path, catches=join | {"unmatched": "drop"})
    assert (
        found.catch.tolist() == [4, 4, 0, 0] and "1 row that belonged to no set, with a catch of 5" in account.notes[0]
    )


def test_a_fit_and_its_predictions_are_those_of_the_column_made_by_hand():
    table, keys = sets(years=3), {"method": "count", "family": "poisson", "linear": "z", "split_half": False}
    by_hand = cotrend.standardize(table.assign(z=np.log(table.hooks)), **keys)
    derived = cotrend.standardize(table, derived={"z": "log(hooks)", "unused": "month * 2"}, **keys)
    assert derived.index.equals(by_hand.index)
    new = table[["year", "hooks"]][:3]
    assert derived.predict(new).tolist() == approx(by_hand.predict(new.assign(z=np.log(new.hooks))).tolist())


def test_a_grid_gets_the_derived_columns_that_its_model_needs():
    x, y = np.meshgrid(np.arange(-4.0, 5), np.arange(-4.0, 5))
    grid = pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "depth": 50 + 5 * x.ravel()})
    table = grid.assign(year=2001, width=2, catch=np.arange(81) % 3)
    derived = {"swept": "width * 3", "unit": "10", "depth": "depth / unit", "z": "log(depth)"}
    settings = SetSettings(derived=derived, linear="z", effort="swept", spatial={"grid": "g"}, methods="tweedie")
    found = reading.read_sets(Path(), table, settings, grid=grid)[0]
    assert found.geometry.grid.values["z"] == approx(np.log(grid.depth / 10)) == found.covariates["z"]


def test_a_correction_by_year_leaves_the_grid_as_it_is():
    x, y = np.meshgrid(np.arange(-4.0, 5), np.arange(-4.0, 5))
    grid = pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "depth": 50 + 5 * x.ravel()})
    grid = grid.merge(pd.DataFrame({"year": [2001, 2002]}), "cross").sort_values("year", kind="stable")
    table = grid.assign(depth=grid.depth * np.where(grid.year == 2002, 3, 1), catch=np.arange(162) % 3)
    keys = {"derived": {"depth": "ifelse(year == 2002, depth / 3, depth)"}, "linear": "depth", "methods": "tweedie"}
    found = reading.read_sets(Path(), table, SetSettings(**keys, spatial={"grid": "g"}), grid=grid)[0]
    assert found.geometry.grid.of_year(2002).values["depth"] == approx(50 + 5 * x.ravel())

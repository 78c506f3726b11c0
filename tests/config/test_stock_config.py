"""What a sample sheet makes of the config, and which are refused."""

import pytest
import yaml

from cotrend import InputError, limits
from cotrend.config.loading import load_study
from cotrend.inspection.cases import expand
from cotrend.storage.paths import stock_folder_name

SHEET = "name,code,family,first,area\ncod,007,poisson,2001,NA\nling,12,,2002,west\nhake,13,,2003,east\n"
SURVEYS = 'surveys: {A: {sets: a.csv, where: {code: "{code}"}, family: "{family}", years: ["{first}", 2020]}}\n'


def cases(folder, config, sheet=SHEET):
    (folder / "config.yaml").write_text(config, encoding="utf-8")
    (folder / "stocks.csv").write_text(sheet, encoding="utf-8")
    return expand(load_study(folder))


def test_cells_fill_the_config(tmp_path):
    config = "stocks: {file: stocks.csv, key: name, where: {first: {max: 2002}}}\n" + SURVEYS
    config += 'paper: {title: "{{{stock}}} in {area}", notice: Simulated}\nscenarios: {s: {label: "No {name}"}}'
    root, cod, scenario, ling, _ = cases(tmp_path, config)
    survey = cod.config.surveys["A"]
    assert (survey.where, survey.family, survey.years) == ({"code": ["007"]}, "poisson", (2001, 2020))
    assert cod.config.paper.title == "{cod} in NA" and ling.config.surveys["A"].family == "auto"
    assert scenario.scope == "stocks/cod/scenarios/s/" and cod.config.scenarios["s"].label == "No cod"
    assert (root.config.paper.title, root.config.paper.notice) == (None, "Simulated")


def test_braces_mean_nothing_without_stocks(tmp_path):
    assert cases(tmp_path, 'surveys: {A: {index: "{stock}.csv"}}')[0].config.files == ["{stock}.csv"]


@pytest.mark.parametrize(
    ("stocks", "rest", "message"),
    [
        ("[cod, Cod]", "", "'Cod' and 'cod' would share a folder"),
        ("[a/b, 'a:b']", "", "would share a folder"),
        ("[cod, cod]", "", "'cod' is there twice"),
        ("[figures]", "", "no stock can be named 'figures'"),
        (
            "[../cod, ling]",
            'surveys: {A: {index: "{stock}.csv"}}',
            r"^stock \.\./cod: its name cannot be part of a path",
        ),
        (
            "[cod, ling]",
            'surveys: {A: {index: "{stok}"}}',
            "^every stock: config.yaml, line 2: .*Did you mean 'stock'\\?$",
        ),
        ("[cod]", "surveys: {A: {index: {stock}}}", 'Write "{stock}" in quotes'),
        (
            "[cod, A]",
            'surveys: {A: {index: a.csv}}\nanalyses: {m: {surveys: ["{stock}"]}}',
            "^stock cod: .*'cod' is not a key",
        ),
        (
            "[cod, ling]",
            "surveys: {A: {index: a.csv}}\nscenarios: {s: {surveys: {B: {cv: 1}}}}",
            "^every stock: scenario s: ",
        ),
        ("{file: stocks.csv, key: nmae}", SURVEYS, "Did you mean 'name'"),
        ("{file: stocks.csv, key: family}", SURVEYS, "line 3, column 'family': the empty cell should name a stock"),
        ("{file: stocks.csv, key: name, where: {name: [cod, lnig]}}", SURVEYS, "Did you mean 'ling'"),
        ("[]", SURVEYS, "give either a list of names"),
        (str(list(range(limits.STOCKS + 1))), "", f"over the limit of {limits.STOCKS}"),
        (
            str(list(range(limits.STOCKS))),
            yaml.safe_dump({"scenarios": dict.fromkeys("abcd")}),
            "make 2,500 runs, over",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_sheet_is_refused_at_once(tmp_path, stocks, rest, message):
    with pytest.raises(InputError, match=message):
        cases(tmp_path, f"stocks: {stocks}\n{rest}")


def test_folder_names():
    names = ["north pacific hake", "połów 2.b", "../a\\b", "it's $(x)", "NUL", "-rf", "a."]
    assert list(map(stock_folder_name, names)) == [*names[:2], "_._a_b", "it_s __x_", "_NUL", "_rf", "a_"]
    assert len({stock_folder_name("x" * 80 + end)[:60] for end in "ab"}) == 2

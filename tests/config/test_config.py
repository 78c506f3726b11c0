import pytest

from cotrend import InputError
from cotrend.config.loading import load_study

BASE = "surveys:\n  A: {index: a.csv}\n"


def load(folder, text, encoding="utf-8"):
    (folder / "config.yaml").write_bytes(text.encode(encoding))
    return load_study(folder).config


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_windows_editors_and_yaml_readings(tmp_path, encoding):
    text = """\
paper: {id: 007, date: 2020-03-06, title: 1.10}
surveys:
  NO: &common {sets: data\\é.csv, where: {on: NO, code: 010}, effort: {columns: h, per: 1e3}}
  2020: {<<: *common, confidential: yes}
analyses:
  on: {surveys: [NO, 2020], constants: {NO: 1e3, 2020: 2}, offsets: off}
"""
    config = load(tmp_path, text.replace("\n", "\r\n"), encoding)
    assert (config.paper.id, config.paper.date, config.paper.title) == ("007", "2020-03-06", "1.10")
    assert config.surveys["NO"].where == {"on": ["NO"], "code": ["010"]} and config.surveys["NO"].effort.per == 1000
    assert config.surveys["2020"].confidential and config.surveys["2020"].sets == "data\\é.csv"
    assert config.analyses["on"].constants == {"NO": 1000, "2020": 2} and not config.analyses["on"].offsets


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASE + "  A: {index: b.csv}", "line 3: 'A' is already set on line 2"),
        (BASE + "  a: {index: b.csv}", "share a folder"),
        (BASE + "analysis: {}", "line 3: analysis: unknown key. Did you mean 'analyses'"),
        (BASE + "  B:\n    sets: b.csv\n    efort: h", "line 5: surveys.B.efort: unknown key. Did you mean 'effort'"),
        (BASE + "  B: {sets: b.csv, lengths: {file: l.csv, bins: 5}}", "Did you mean 'bin'"),
        (BASE + "  B: {sets: b.csv, columns: {cach: n}}", "Did you mean 'catch'"),
        (BASE + "  B: {sets: b.csv, family: sichle}", "Did you mean 'sichel'"),
        (BASE + "  B: {sets: b.csv, family: zipf}", "no log-linked mean"),
        (BASE + "  B: {sets: b.csv, factors: [month], candidates: [[area]]}", "not in 'factors'"),
        (BASE + f"  B: {{sets: b.csv, candidates: {[[]] * 200}}}", "over the limit of 128"),
        (BASE + "  B: {sets: b.csv, index: b.csv}", "either 'index'"),
        (BASE + "  B: {index: b.csv, factors: [month]}", "factors: only for a survey with 'sets'"),
        (BASE + "  ../B: {index: b.csv}", "folder name"),
        (BASE + "  '..': {index: b.csv}", "folder name"),
        (BASE + "scenarios: {a: {surveys: {*: {use: nominal}}}}", "line 3.*quotes round the star"),
        (BASE + "\tB: {index: b.csv}", "line 3.*Replace the tab"),
        (BASE + '  B: {index: "C:\\Users\\b.csv"}', "line 3.*Write paths with /"),
        (BASE + "analyses: {a: {errors: mean}}", "Did you mean 'mean_cv'"),
        (BASE + "analyses: {a: {years: [1990, 20018]}}", "spans more than"),
        (BASE + "analyses: {a: {constants: {A: -1}}}", "constants.A.*greater than 0"),
        (BASE + "analyses: {a: {export: hierarchical}}", "Add it to 'compare'"),
        (BASE + "analyses: {a: {variants: [{trend: 2}]}}", "Did you mean 'trends'"),
        (BASE + "analyses: {a: {years: 1995-2005}}", r"such as \[1995, 2005\]"),
        (BASE + "paper:\n  title: Working paper #3", "line 4.*cut the text short"),
        (BASE + "  B: {sets: b.csv, bins: {zone: {column: depth, edges: [0, 9, 20]}}}", "no model uses it"),
        (BASE + "  B: {sets: b.csv, methods: [stratified]}", "needs areas"),
        (BASE + "  B: {sets: b.csv, family: tweedie}", "add tweedie to 'methods'"),
        (BASE + "  B: {sets: b.csv, smooths: [z], candidates: [[z]]}", r'Write it as "s\(z\)"'),
        (BASE + "  B: {sets: b.csv, linear: [z], candidates: [['year:z']]}", "only factors can interact"),
        (BASE + "  B: {sets: b.csv, factors: [z], smooths: [Z]}", "cannot be both"),
        (BASE + "  B: {sets: b.csv, smooths: [tide], cyclic: [tide]}", "period of 'tide' is not known"),
        (BASE + "  B: {sets: b.csv, random: [year: zone]}", 'as "year:stratum"'),
        (BASE + "  B: {sets: b.csv, terms: {count: ['(1|boat)']}}", "not in 'random'"),
        (BASE + "  B: {sets: b.csv, linear: [z], terms: {zero: [z]}}", "needs a zero-inflated family"),
        (BASE + "x: &x [*x]", "not readable"),
        ("just words", "key: value"),
    ],
)
def test_faults_name_the_place_and_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=f"config.yaml.*{message}"):
        load(tmp_path, text)

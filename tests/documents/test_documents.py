"""The documents' structure, the truth of their prose, and the safety of authors' text."""

import html
import re
import shutil
import zipfile

import docx
import numpy as np
import pandas as pd
import pypdf
import pytest

from cotrend.documents.markdown import fixed, interval_end, p_value, significant
from cotrend.documents.narrative import movements
from cotrend.reconciliation.methods import METHODS
from helpers import cotrend, edit_config, index_study, indices, prose, sets, write_study
from papers import Analysed

ODD = r"""<b>x</b> & *y* _z_ $a$ #b @c [d](e) `f` \g {{ 7*7 }} // -- "q" ~"""


def texts(stem):
    """Each format's text, with white space removed so that line breaks do not matter."""
    word = zipfile.ZipFile(stem.with_suffix(".docx")).read("word/document.xml").decode()
    word = re.sub("<w:instrText.*?</w:instrText>", "", word)
    page = stem.with_suffix(".html").read_text(encoding="utf-8")
    found = [html.unescape(re.sub("<[^>]*>", "", markup)) for markup in (word, page)]
    found.append("".join(each.extract_text() for each in pypdf.PdfReader(stem.with_suffix(".pdf")).pages))
    return [re.sub(r"\s+", "", text) for text in found]


@pytest.mark.parametrize("name", ["paper/paper", "paper/supplement", "surveys/Net/report"])
def test_structure(finished_study, name):
    stem, has_equations = finished_study / "results" / name, name != "paper/supplement"
    page = stem.with_suffix(".html").read_text(encoding="utf-8")
    assert set(re.findall('href="#([^"]+)"', page)) <= set(re.findall(' id="([^"]+)"', page))
    contents = re.search("<nav.*</nav>", page, re.DOTALL)[0]
    assert re.findall('href="#([^"]+)"', contents) == re.findall('<h[23] id="(?!toc-title)([^"]+)"', page)
    images = re.findall("<img [^>]*>", page)
    assert images and all('src="data:' in image and re.search(r'alt="[^"]{20,}"', image) for image in images)
    assert (
        ("<math" in page or not has_equations)
        and "<script" not in page
        and not re.search(r"shark|blacktip|None(?! of)|\bnan\b|\{\{", prose(finished_study, name))
    )

    word = docx.Document(stem.with_suffix(".docx"))
    xml = word.element.xml
    assert {"Title", "Heading 1", "Image Caption", "Table Caption"} <= {each.style.name for each in word.paragraphs}
    assert set(re.findall(r"REF (\w+)", xml)) <= set(re.findall(r'w:name="(\w+)"', xml)) and (
        "oMath" in xml or not has_equations
    )
    assert "PAGE" in word.sections[0].footer._element.xml and len(re.findall("SEQ Figure", xml)) == len(images) - (
        name == "paper/paper"
    )

    pdf = pypdf.PdfReader(stem.with_suffix(".pdf"))
    assert b"<pdfuaid:part>1<" in pdf.root_object["/Metadata"].get_data()
    pending, described = [pdf.root_object["/StructTreeRoot"]], []
    while pending:
        node = pending.pop().get_object()
        if isinstance(node, list):
            pending += node
        elif isinstance(node, dict):
            pending += [node["/K"]] if "/K" in node else []
            described += [node] if node.get("/S") in ("/Figure", "/Formula") else []
    assert len(described) >= len(images) + has_equations and all(node.get("/Alt") for node in described)


def test_users_text_stays_text_and_the_notice_is_on_every_page(tmp_path):
    paper = {
        "title": f"T {ODD}",
        "notice": f"N {ODD}",
        "id": "1. x",
        "authors": [{"name": f"- A {ODD}", "affiliation": f"# {ODD}"}],
    }
    index_study(tmp_path, indices(surveys=3).replace({"survey": {"S1": "_a$b^2$ &amp;"}}), paper)
    edit_config(tmp_path, lambda c: c["surveys"]["S2"].update(label=f"L | {ODD}"))
    cotrend("run", tmp_path)
    for text in texts(tmp_path / "results/paper/paper"):
        for part in (f"T {ODD}", f"- A {ODD}", f"# {ODD}", f"L | {ODD}", "_a$b^2$ &amp;", "1. x"):
            assert part.replace(" ", "") in text
    for page in pypdf.PdfReader(tmp_path / "results/paper/paper.pdf").pages:
        assert f"N{ODD}".replace(" ", "") in re.sub(r"\s+", "", page.extract_text())
    assert docx.Document(tmp_path / "results/paper/paper.docx").sections[0].header.paragraphs[0].text == f"N {ODD}"


@pytest.mark.parametrize(("direction", "verb", "other"), [(1, "rose", "fell"), (-1, "fell", "rose")])
def test_prose_follows_the_results(direction, verb, other):
    table = indices(truth=direction * np.linspace(-0.6, 0.6, 30), signs=[1, 1, 1, -1, 0], noise=0.1)
    analysis = Analysed(table, years=[1980, 2022] if direction < 0 else None, change_years=[])
    text, files = analysis.prose(), analysis.files
    index, loadings = pd.DataFrame(files["index.csv"]).set_index("year"), pd.DataFrame(files["loadings.csv"])
    index = index.loc[1990:2019]  # the story keeps to the years with data
    assert f"at {index['index'][2019] / index['index'].mean():.0%} of its mean" in text
    assert f"an index that {verb}" in text and not re.search(rf"\b{other} ", text)
    assert f"highest in {index['index'].idxmax()} and lowest in {index['index'].idxmin()}" in text
    assert f"significantly negative for S4 ({fixed(loadings.loading[3], 3)};" in text
    assert bool(re.search("but not significant for S5", text)) == (loadings.lower[4] < 0 < loadings.upper[4])
    assert "the fit was poor for S5 " in text
    fired = [check for check in files["fit.json"]["checks"] if check["fired"]]
    for check in fired:
        order = check["advice"].removeprefix(check["meaning"]).strip()
        assert f"{check['finding']} {check['meaning']}" in text and (not order or order not in text)
    assert any(check["advice"] != check["meaning"] for check in fired)


def test_every_option_renders(tmp_path):
    table = indices(surveys=18, years=14, gaps=0.1)
    few, covariates = ["S1", "S2", "S3", "S4"], {"file": "climate.csv", "columns": ["sst"]}
    analyses = {
        "many": {"bias_correction": False, "sensitivity": False},
        "trends": {"surveys": few, "trends": 2, "errors": "equal", "compare": ["drift"], "export": "drift"},
        "extras": {
            "surveys": few[:2], "years": [1989, 2003], "offsets": True, "covariates": covariates, "bootstrap": 100,
            "fixed_loadings": {"S1": 0.3}, "variants": [{"covariates": "none"}, {"trends": 2, "fixed_loadings": {}}],
        },
    }  # fmt: skip
    config = {"surveys": {name: {"index": "i.csv"} for name in table.survey.unique()}, "analyses": analyses}
    climate = pd.DataFrame({"year": range(1989, 2004), "sst": np.sin(range(15))})
    cotrend("run", write_study(tmp_path, config, i=table, climate=climate))
    for part in (
        "no single reconciled index",
        "fixed for S1",
        "Not fitted: 2 trends need",
        "bootstrap replicates",
        "when there was no survey",
    ):
        assert part in prose(tmp_path) + prose(tmp_path, "paper/supplement")
    assert (
        not (tmp_path / "results/analyses/trends/index.csv").exists()
        and (tmp_path / "results/exports/trends.ss3.txt").exists()
    )


def test_no_trend_gives_no_story():
    table = indices(surveys=2, truth=0.5 * (-1.0) ** np.arange(30))
    text = Analysed(table, errors="equal", fixed_loadings={"S1": 0}).prose()
    assert "found no common trend" in text and not re.search("was highest in|supplies", text)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_its_text(method):
    analysis, title = Analysed(indices(surveys=3, years=10), methods=method, sensitivity=False), METHODS[method].title
    assert f"We chose the {title} index because it" in analysis.prose()
    assert f"The {title} index as exported" in analysis.prose("supplement")


def test_report_with_pinned_terms_lengths_and_no_zeros(tmp_path):
    table = sets(years=2).assign(catch=lambda t: t.catch + 1, station=lambda t: t.index % 5)
    survey = {
        "sets": "sets.csv", "no_zeros": True, "factors": ["region"], "random": "station", "family": "poisson",
        "methods": ["delta_lognormal", "delta_poisson", "count"],
        "terms": {"delta_poisson_positive": [], "count": ["region"]},
        "lengths": {"file": "lengths.csv", "maturity_fork_length": {"female": 100, "male": 90}},
    }  # fmt: skip
    lengths = pd.DataFrame(
        {"sex": list("FFFFMU"), "fl": [80, 90, 110, 120, 70, 60], "tl": [100, 112, 136, 148, 88, 75]}
    )
    cotrend("run", write_study(tmp_path, {"surveys": {"S": survey}}, sets=table, lengths=lengths))
    text = prose(tmp_path, "surveys/S/report")
    for part in (
        "thus 124.0 cm total length, and 50% of females",
        "Too few males",
        "Every set had a catch in 2000–2001",
        "count: [region]",
    ):
        assert part in text


def test_authors_extend_and_replace_sections(study):
    shutil.copy(study / "results/paper/figures/indices.png", study / "my map.png")
    (study / "introduction.md").write_text(
        "{{ default }}\n\nIn {{ analyses.one.last.year }}, see [](#fig-map) and {{ fig('index', analyses.one) }}, "
        "$x^2$ {{ cite('cortes2002') }}, [](#tab-1-checks). <script>alert(1)</script>\n\n"
        "![Our map](<my map.png>){#fig-map width=50%}\n"
    )
    (study / "thanks.md").write_text("We thank the crews.")
    edit_config(study, lambda c: c["paper"]["sections"].update(acknowledgements="thanks.md"))
    cotrend("run", study)
    for text in texts(study / "results/paper/paper"):
        assert "In2005,seeFigure1andFigure4" in text and "Wethankthecrews" in text and "<script>" in text
        assert re.search(r"2002\),TableS\d", text)
        assert "Cortés,E.2002" in text and "Anassessmentmodel" in text and "restsonthework" not in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("One\n{{ analysis }}", "introduction.md, line 2: 'analysis' is undefined"),
        ("{% if %}", "introduction.md, line 1"),
        ("{{ ''.__class__.__mro__ }}", "unsafe"),
        ("[](#fig-none)", "no figure or table labelled #fig-none"),
        ("![A map](results/paper/figures/indices.png)", "which a run rewrites"),
        ("![A map](https://example.org/map.png)", "on this computer"),
    ],
)
def test_faults_in_authors_text(study, text, message):
    (study / "introduction.md").write_text(text)
    assert message in cotrend("run", study, status=2)


def test_numbers_and_movements():
    assert [significant(x) for x in (0.012345, 999.6, -12345, 2.5e20)] == [
        "0.0123",
        "1,000",
        "−12,300",
        "2.50\xa0×\xa010^20^",
    ]
    assert (fixed(-0.001), interval_end(0.0002), p_value(0.04996)) == ("0.00", "0.0002", "0.0500")
    sizes = [1, 1.5, 1.45, 3, 1.5]
    assert (
        movements(range(5), np.log(sizes).tolist(), [0.05] * 5, sizes)
        == "rose 3.0-fold from 0 to 3 and then fell by 50% to 4"
    )
    assert movements(range(5), np.log(sizes).tolist(), [0.6] * 5, sizes) == ""

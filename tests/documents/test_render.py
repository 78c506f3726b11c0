"""Markdown to the three formats, from small templates of the test's own."""

import io
import re

import docx
import jinja2
import pypdf
import pytest

from cotrend import InputError
from cotrend.documents import compose
from cotrend.documents.pandoc import run_pandoc
from cotrend.documents.render import render
from cotrend.figures import style

TEMPLATES = {
    "paper/main.md": """# Results

{% call figure("a", alt="A", numbered=false) %}First of all.{% endcall %}
{% call figure("a", alt="A") %}In the paper.{% endcall %}
See {{ fig("a") }} and {{ fig("b") }}. {{ section("introduction", "") }}
""",
    "paper/introduction.md": "",
    "supplement/main.md": """# More

{% call figure("b", alt="B") %}In the supplement.{% endcall %}
See {{ fig("a") }} and {{ fig("b") }}.
""",
}
COVER = {"paper": {"title": "Sprat", "authors": [], "notice": None, "id": None}}


@pytest.fixture
def figures(monkeypatch):
    monkeypatch.setattr(compose, "_JINJA", compose._JINJA.overlay(loader=jinja2.DictLoader(TEMPLATES), cache_size=0))
    with style.live_gallery():
        gallery = style.Gallery(None, vector=True)
        for name in "ab":
            gallery.add(name, style.new_figure(0.6).subplots().figure)
    return gallery.files()


def texts(files, name):
    pdf = " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(files[f"{name}.pdf"])).pages)
    word = " ".join(each.text for each in docx.Document(io.BytesIO(files[f"{name}.docx"])).paragraphs)
    return [" ".join(text.split()) for text in (pdf, word, re.sub("<[^>]+>", "", files[f"{name}.html"].decode()))]


def test_a_paper_and_its_supplement_refer_to_each_other(figures):
    files = render("paper", COVER, figures, {}, supplement=True)
    for text in texts(files, "paper"):
        assert "First of all. Figure 1. In the paper. See Figure 1 and Figure S1." in text
        assert text.count("Figure 1.") == 1
    for text in texts(files, "supplement"):
        assert "Figure S1. In the supplement. See Figure 1 of the paper and Figure S1." in text
    assert pypdf.PdfReader(io.BytesIO(files["supplement.pdf"])).metadata.title == "Supplement to: Sprat"
    assert render("paper", COVER, figures, {}, supplement=True) == files


@pytest.mark.parametrize(("text", "problem"), [("$\\nonsense$", "TeX math"), ("[](#tab-none)", "labelled #tab-none")])
def test_a_fault_that_pandoc_finds_names_the_authors_file(figures, text, problem):
    with pytest.raises(InputError, match=f"mine.md: .*{problem}"):
        render("paper", COVER, figures, {"introduction": {"file": "mine.md", "text": text, "images": {}}}, True)


def test_pandoc_is_given_no_path_that_a_windows_code_page_could_lack(figures, tmp_path, monkeypatch):
    def run(arguments, folder):
        assert all(re.fullmatch(r"[\w.-]+", argument, re.ASCII) for argument in arguments)
        return run_pandoc(arguments, folder)

    (home := tmp_path / "Łódź lab").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(home))
    monkeypatch.setattr("cotrend.documents.render.run_pandoc", run)
    assert len(render("paper", COVER, figures, {}, supplement=True)) == 6

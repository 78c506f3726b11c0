"""One Markdown source to PDF, Word and HTML."""

from __future__ import annotations

import base64
import json
import mimetypes
import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import jinja2
import typst

from cotrend.documents.compose import Composer, Section
from cotrend.documents.markdown import one_line
from cotrend.documents.pandoc import package_folder, run_pandoc
from cotrend.documents.word import Page, style_document
from cotrend.errors import CotrendError, InputError
from cotrend.storage.paths import TEMPLATES

_LAYOUT = TEMPLATES / "layout"


def render(
    kind: str, values: dict[str, Any], figures: dict[str, bytes], sections: dict[str, Any], supplement: bool = False
) -> dict[str, bytes]:
    """The files of document `kind`, and of its supplement if it has one, by name. `values['paper']` is its cover."""
    by_authors = {name: Section(each["file"], each["text"], each["images"]) for name, each in sections.items()}
    cover, own = values["paper"], [section.file for section in by_authors.values()]
    authors = "; ".join(author["name"] for author in cover["authors"])
    pages = {kind: Page(*(one_line(text or "") for text in (cover["title"], authors, cover["notice"], cover["id"])))}
    if supplement:
        pages["supplement"] = replace(pages[kind], title=f"Supplement to: {pages[kind].title}")
    # The filter is copied too, because on Windows pandoc opens no path with letters outside the code page.
    sources, files = figures | {"filter.lua": (_LAYOUT / "filter.lua").read_bytes()}, {}
    for name in pages:
        composer = Composer(name, values, figures, by_authors)
        sources |= {f"{name}.md": composer.compose().encode()} | composer.images
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:  # a virus scanner may hold a file
        folder = Path(temporary)
        for name, data in sources.items():
            (folder / name).write_bytes(data)
        _pandoc(folder, list(pages), own)
        with ThreadPoolExecutor() as threads:  # Typst works outside Python, so Word's files are styled meanwhile
            pdfs = {name: threads.submit(_pdf, folder / f"{name}.typst", page, own) for name, page in pages.items()}
            for name, page in pages.items():
                files[f"{name}.docx"] = style_document(folder / f"{name}.docx", page)
                files[f"{name}.html"] = _html(folder / f"{name}.html5", page)
            files |= {f"{name}.pdf": pdf.result() for name, pdf in pdfs.items()}
    return files


def _pandoc(folder: Path, names: list[str], own: list[str]) -> None:
    done = run_pandoc(["lua", "-E", "filter.lua", *names], folder)
    if fault := re.search(r"(?:cotrend: |(?=Could not convert TeX math))(.*)", done.stderr):
        raise _blame(own, fault[1].rstrip(":. "))
    if done.returncode:
        raise CotrendError(f"pandoc failed: {done.stderr}")


def _blame(own: list[str], problem: str) -> CotrendError:
    return InputError(f"{', '.join(own)}: {problem}. Correct the text.") if own else CotrendError(problem)


def _html(body: Path, page: Page) -> bytes:
    """One file with its images inside. Pandoc's own embedding needs a gigabyte for a long paper's figures."""
    types = mimetypes.MimeTypes()  # Python's own table, not this machine's

    def embed(match: re.Match[str]) -> str:
        image = body.with_name(match[0])
        return f"data:{types.guess_type(image.name)[0]};base64,{base64.b64encode(image.read_bytes()).decode()}"

    template = jinja2.Template((_LAYOUT / "page.html").read_text(encoding="utf-8"), autoescape=True)
    text = re.sub(r'(?<=<img src=")[^"]+', embed, body.read_text(encoding="utf-8"))
    return template.render(asdict(page), body=text).encode()


def _pdf(body: Path, page: Page, own: list[str]) -> bytes:
    source = body.with_suffix(".typ")
    source.write_bytes((_LAYOUT / "page.typ").read_bytes() + body.read_bytes())

    def compile_with(system_fonts: bool) -> bytes:
        return typst.compile(
            str(source),
            font_paths=[str(package_folder("matplotlib") / "mpl-data" / "fonts" / "ttf")],
            ignore_system_fonts=not system_fonts,
            sys_inputs={"page": json.dumps(asdict(page))},
            pdf_standards=["ua-1"],
        )

    try:
        try:
            return compile_with(system_fonts=False)
        except typst.TypstError as error:
            if "could not be displayed" not in str(error):
                raise
            return compile_with(system_fonts=True)  # for scripts that the bundled fonts lack
    except typst.TypstError as error:
        if "could not be displayed" in str(error):
            raise InputError(f"{error}. Install a font that has this character, or change the text.") from None
        raise _blame(own, f"the PDF could not be made accessible ({error})") from None

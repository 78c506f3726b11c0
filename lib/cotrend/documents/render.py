"""One Markdown source to PDF, Word and HTML."""

from __future__ import annotations

import base64
import json
import mimetypes
import re
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jinja2
import typst

from cotrend.documents.compose import Composer
from cotrend.documents.markdown import one_line
from cotrend.documents.pandoc import package_folder, run_pandoc
from cotrend.documents.word import style_document
from cotrend.errors import CotrendError, InputError
from cotrend.storage.paths import TEMPLATES

# No raw HTML, TeX or Typst, and no syntax that ordinary prose could trip.
_OFF = "raw_html raw_tex raw_attribute citations yaml_metadata_block pandoc_title_block fancy_lists example_lists"
_READER = "markdown-" + "-".join(_OFF.split())
_LAYOUT = TEMPLATES / "layout"


def render(kind: str, values: dict[str, Any], figures: dict[str, bytes], sections: dict[str, Any]) -> dict[str, bytes]:
    """The files of document `kind`, by name. `values['paper']` is its cover."""
    composer = Composer(kind, values, figures, sections)
    source, cover = composer.compose(), values["paper"]
    page = {key: one_line(cover[key] or "") for key in ("title", "notice", "id")}
    page |= {"authors": "; ".join(one_line(author["name"]) for author in cover["authors"])}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, data in (figures | composer.images | {"source.md": source.encode()}).items():
            (folder / file).write_bytes(data)
        own = [section["file"] for section in sections.values()]
        makers: dict[str, Callable[[], bytes]] = {
            "docx": lambda: style_document(_pandoc(folder, "docx", own), page),
            "html": lambda: _html(_pandoc(folder, "html5", own, "--mathml"), page),
            "pdf": lambda: _pdf(_pandoc(folder, "typst", own), page, own),
        }
        with ThreadPoolExecutor() as pool:
            files = {f"{kind}.{suffix}": pool.submit(make) for suffix, make in makers.items()}
        return {name: file.result() for name, file in files.items()}


def _pandoc(folder: Path, writer: str, own: list[str], *options: str) -> Path:
    command = ["source.md", "--from", _READER, "--to", writer, "--output", f"body.{writer}", *options]
    command += ["--lua-filter", str(_LAYOUT / "filter.lua"), "--data-dir", ".", "--columns", "100000"]
    command += ["--wrap", "none", "--syntax-highlighting", "none", "--eol", "lf"]
    done = run_pandoc(command, folder)
    if fault := re.search(r"(?:cotrend: |(?=Could not convert TeX math))(.*)", done.stderr):
        raise _blame(own, fault[1].rstrip(":. "))
    if done.returncode:
        raise CotrendError(f"pandoc failed: {done.stderr}")
    return folder / f"body.{writer}"


def _blame(own: list[str], problem: str) -> CotrendError:
    return InputError(f"{', '.join(own)}: {problem}. Correct the text.") if own else CotrendError(problem)


def _html(body: Path, page: dict[str, str]) -> bytes:
    """One file with its images inside. Pandoc's own embedding needs a gigabyte for a long paper's figures."""
    types = mimetypes.MimeTypes()  # Python's own table, not this machine's

    def embed(match: re.Match[str]) -> str:
        image = body.with_name(match[0])
        return f"data:{types.guess_type(image.name)[0]};base64,{base64.b64encode(image.read_bytes()).decode()}"

    template = jinja2.Template((_LAYOUT / "page.html").read_text(encoding="utf-8"), autoescape=True)
    return template.render(page, body=re.sub(r'(?<=<img src=")[^"]+', embed, body.read_text(encoding="utf-8"))).encode()


def _pdf(body: Path, page: dict[str, str], own: list[str]) -> bytes:
    source = body.with_name("main.typ")
    source.write_bytes((_LAYOUT / "page.typ").read_bytes() + body.read_bytes())

    def compile_with(system_fonts: bool) -> bytes:
        return typst.compile(
            str(source),
            font_paths=[str(package_folder("matplotlib") / "mpl-data" / "fonts" / "ttf")],
            ignore_system_fonts=not system_fonts,
            sys_inputs={"page": json.dumps(page)},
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

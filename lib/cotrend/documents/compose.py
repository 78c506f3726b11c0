"""Fills a document's templates, and the authors' sections, to make its Markdown."""

from __future__ import annotations

import re
import traceback
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jinja2 import TemplateError

from cotrend.documents.authors import IMAGE, environment
from cotrend.documents.markdown import Markdown, escape, one_line
from cotrend.errors import InputError, suggestion
from cotrend.storage.paths import TEMPLATES
from cotrend.storage.text_files import locate

_JINJA = environment()  # compiling a template costs far more than filling it, so documents share them
_compiled = cache(_JINJA.from_string)
_LITERATURE = yaml.safe_load((TEMPLATES / "literature.yaml").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class _Default:
    """cotrend's own text for a section, made only if it is used, so that unused text cites nothing."""

    as_markdown: Callable[[], Markdown]


@dataclass(frozen=True)
class Section:
    """An author's own Markdown. `images` gives the path within the study of each image that it shows."""

    file: str
    text: str
    images: dict[str, str]


class Composer:
    """Its public methods are the functions that templates call."""

    def __init__(
        self, kind: str, values: dict[str, Any], figures: Collection[str], sections: dict[str, Section]
    ) -> None:
        self._kind, self._figures, self._sections = kind, figures, sections
        self._literature = _LITERATURE | values.get("sources", {})  # which a method brings with it
        self._cited: set[str] = set()
        helpers = ("section", "passage", "figure", "has_figure", "fig", "tab", "cite", "citet", "literature", "code")
        self._values = values | {name: getattr(self, name) for name in helpers}
        self.images: dict[str, bytes] = {}  # the authors' own

    def compose(self) -> str:
        template = _JINJA.get_template(f"{self._kind}/main.md")
        template.render(self._values)  # learns what is cited after the literature list
        return template.render(self._values)

    def section(self, name: str, heading: str) -> Markdown:
        default = _Default(lambda: Markdown(_JINJA.get_template(f"{self._kind}/{name}.md").render(self._values)))
        own = self._sections.get(name)
        body = (self._own_text(own, default) if own else default.as_markdown()).strip()
        return Markdown(body if not (body and heading) or body.startswith("# ") else f"# {heading}\n\n{body}")

    def passage(self, text: str, **values: Any) -> Markdown:
        """Text that a method declares, filled in like a template."""
        return Markdown(_compiled(text).render(self._values, **values))

    def _own_text(self, section: Section, default: _Default) -> str:
        def stage(match: re.Match[str]) -> str:
            path = section.images[match[3]]
            plain = re.sub("[^A-Za-z0-9]", lambda odd: f"_{ord(odd[0])}", path)
            name = f"own-{plain[-150:]}{Path(path).suffix.lower()}"
            self.images[name] = locate(Path(), path).read_bytes()
            return match[1] + name

        try:
            return _compiled(IMAGE.sub(stage, section.text)).render(self._values, default=default)
        except (TemplateError, InputError, ArithmeticError, LookupError, TypeError, ValueError) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == "<template>"]
            raise InputError(
                f"{section.file}{f', line {lines[-1]}' if lines else ''}: {str(error).rstrip('.')}. "
                "Correct it; docs/paper.md lists the values that a section can use."
            ) from None

    @staticmethod
    def _name(name: str, owner: dict[str, Any] | None) -> str:
        return f"{owner['number']}-{name}" if owner else name

    def has_figure(self, name: str, owner: dict[str, Any] | None = None) -> bool:
        return f"{self._name(name, owner)}.png" in self._figures

    def figure(
        self,
        name: str,
        owner: dict[str, Any] | None = None,
        *,
        alt: str,
        caller: Callable[[], str],
        numbered: bool = True,
    ) -> Markdown:
        """Places a figure, with any further pages of it. The body of the call block is the caption."""
        stem = self._name(name, owner)
        description = one_line(alt).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        caption, label = caller().replace("\n", " ").strip(), f"{'fig' if numbered else 'unnumbered'}-{stem}"
        blocks = [f'![{caption}]({stem}.png){{#{label} alt="{description}"}}']
        while self.has_figure(more := f"{stem}.{len(blocks) + 1}"):
            blocks.append(f'![Continuation of {self.fig(stem)}.]({more}.png){{#fig-{more} alt="{description}"}}')
        return Markdown("\n" + "\n\n".join(blocks) + "\n\n")

    def fig(self, name: str, owner: dict[str, Any] | None = None) -> Markdown:
        """A cross-reference. The filter fills in 'Figure 3'."""
        return Markdown(f"[](#fig-{self._name(name, owner)})")

    def tab(self, name: str, owner: dict[str, Any] | None = None) -> Markdown:
        return Markdown(f"[](#tab-{self._name(name, owner)})")

    def _source(self, key: str) -> dict[str, Any]:
        if key not in self._literature:
            raise InputError(f"there is no source '{key}'. {suggestion(key, self._literature)}")
        self._cited.add(key)
        return self._literature[key]

    def cite(self, *keys: str) -> Markdown:
        """'(Conn 2010)'."""
        return Markdown(f"({'; '.join('{by} {year}'.format(**self._source(key)) for key in keys)})")

    def citet(self, key: str) -> Markdown:
        """'Conn (2010)'."""
        return Markdown("{by} ({year})".format(**self._source(key)))

    def literature(self) -> list[Markdown]:
        cited = [source for key, source in self._literature.items() if key in self._cited]
        cited.sort(key=lambda source: (source["by"].casefold(), str(source["year"])))
        return [Markdown(source["text"]) for source in cited]

    @staticmethod
    def code(text: str) -> Markdown:
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
        return Markdown(f"{fence}\n{text.rstrip()}\n{fence}")


def cover_values(cover: dict[str, Any], default_title: str) -> dict[str, Any]:
    """The cover's settings, with a title, the affiliations numbered, and the species as Markdown."""
    places = list(dict.fromkeys(author["affiliation"] for author in cover["authors"] if author["affiliation"]))
    authors = [
        author
        | {"mark": places.index(author["affiliation"]) + 1 if author["affiliation"] and len(places) > 1 else None}
        for author in cover["authors"]
    ]
    common, scientific = (one_line(cover["species"][key] or "") for key in ("common", "scientific"))
    latin = scientific and f"*{escape(scientific)}*"
    species = common or scientific
    title = one_line(cover["title"] or "") or (f"{default_title} of {species}" if species else default_title)
    stock = f"{escape(common)} ({latin})" if common and latin else latin or escape(common or "the stock")
    styled = escape(title).replace(escape(scientific), latin) if scientific else escape(title)
    return cover | {
        "title": title,
        "styled_title": Markdown(styled),
        "authors": authors,
        "affiliations": places,
        "stock": Markdown(stock),
    }

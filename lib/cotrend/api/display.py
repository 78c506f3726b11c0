"""A result in one screen of text, or as a table in a notebook."""

from __future__ import annotations

import html
import textwrap
from dataclasses import dataclass

import pandas as pd

_ROWS, _CAUTIONS, _WIDTH = 6, 3, 100


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


@dataclass(frozen=True)
class Display:
    title: str
    facts: dict[str, str]
    table: pd.DataFrame  # its first and last rows are shown
    cautions: list[str]

    def _some_cautions(self) -> list[str]:
        more = len(self.cautions) - _CAUTIONS
        return [*self.cautions[:_CAUTIONS], f"summary['warnings'] has {more} more."] if more > 0 else self.cautions

    def text(self) -> str:
        def lines(text: str) -> str:
            return textwrap.fill(text, _WIDTH, subsequent_indent="  ", max_lines=2, placeholder=" ...")

        facts = [lines(f"{name}: {value}") for name, value in self.facts.items()]
        table = self.table.to_string(index=False, max_rows=_ROWS, float_format=_number)
        cautions = [lines(f"- {each}") for each in self._some_cautions()]
        return "\n".join([lines(self.title), *facts, table, *(["Cautions:", *cautions] if cautions else [])])

    def html(self) -> str:
        facts = "".join(f"<br>{html.escape(name)}: {html.escape(value)}" for name, value in self.facts.items())
        table = self.table.to_html(index=False, max_rows=_ROWS, float_format=_number)
        cautions = "".join(f"<li>{html.escape(each)}</li>" for each in self._some_cautions())
        heading = f"<p><strong>{html.escape(self.title)}</strong>{facts}</p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{table}<ul>{cautions}</ul></div>'

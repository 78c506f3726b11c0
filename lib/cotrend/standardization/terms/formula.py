"""The terms of a survey model, as a config writes them: month, month:region, depth, s(depth) and (1|vessel)."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from cotrend.errors import suggestion

Kind = Literal["factor", "linear", "smooth", "random", "walk", "field"]
Process = Literal["independent", "ar1", "random_walk"]
_LISTED_UNDER: dict[Kind, str] = {"factor": "factors", "linear": "linear", "smooth": "smooths", "random": "random"}


@dataclass(frozen=True)
class Term:
    kind: Kind
    columns: tuple[str, ...]  # several make an interaction of factors, or a grouping such as year:stratum
    process: Process = "independent"  # from year to year, of a yearly field
    predictor: int = 0  # the linear predictor that a field is in. Other terms can be in several.

    @property
    def name(self) -> str:
        return ":".join(self.columns)

    @property
    def is_fixed(self) -> bool:
        return self.kind not in ("random", "walk", "field")

    @property
    def is_yearly(self) -> bool:
        return self.kind == "field" and self.name == "yearly"

    def __str__(self) -> str:
        if self.kind == "field":
            name = {"ar1": "AR(1)", "random_walk": "random-walk"}.get(self.process, self.name)
            return f"second {name} field" if self.predictor else f"{name} field"
        return {"smooth": "s({})", "random": "(1|{})", "walk": "a walk in {}"}.get(self.kind, "{}").format(self.name)


Terms = tuple[Term, ...]
YEAR = Term("factor", ("year",))
YEAR_WALK = Term("walk", ("year",))  # a random walk in place of the factor
LASTING, YEARLY = Term("field", ("lasting",)), Term("field", ("yearly",))  # of a spatial model


def parse_term(text: str, declared: Sequence[Term]) -> Term:
    """The term that `text` names, without regard to case. It must be declared, or join declared factors."""
    known = {_folded(str(term)): term for term in declared}
    if _folded(text) in known:
        return known[_folded(text)]
    names = [name.strip() for name in text.split(":")]
    if len(names) > 1 and not text.startswith("(1"):
        parts = [known.get(_folded(name)) for name in names]
        if all(part and part.kind == "factor" for part in parts):
            return Term("factor", tuple(dict.fromkeys(part.name for part in parts if part)))
        if all(parts):
            raise ValueError(f"the term '{text}' has a number in it, and only factors can interact. Use 'bins' for it.")
        unknown = names[parts.index(None)]
    else:
        unknown = text
    raise ValueError(f"the term '{text}' uses {_undeclared(unknown, known)}")


def _folded(text: str) -> str:
    return re.sub(r"\s*([(|):])\s*", r"\1", text.strip().casefold())


def _undeclared(text: str, known: Mapping[str, Term]) -> str:
    wrapped = re.fullmatch(r"s\((.*)\)|\(1\s*\|(.*)\)", text)
    name = (wrapped[1] or wrapped[2] or "").strip() if wrapped else text
    key = "'factors' or 'linear'" if not wrapped else "'smooths'" if wrapped[1] else "'random'"
    for term in known.values():
        if _folded(term.name) == _folded(name):
            return f"'{name}', which is under '{_LISTED_UNDER[term.kind]}' and not in {key}. Write it as \"{term}\"."
    return f"'{name}', which is not in {key}. {suggestion(text, map(str, known.values()))}"

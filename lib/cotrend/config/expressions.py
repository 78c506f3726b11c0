"""The language of `derived`: its text is parsed into a tree here, and never given to Python to run."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from cotrend import limits
from cotrend.errors import counted, suggestion

_MANY = 20
# Each function's fewest and most arguments.
FUNCTIONS = dict.fromkeys(["log", "log10", "log2", "log1p", "exp", "sqrt", "abs", "floor", "ceiling"], (1, 1)) | {
    "sin": (1, 1),
    "cos": (1, 1),
    "round": (1, 2),
    "min": (2, _MANY),
    "max": (2, _MANY),
    "coalesce": (2, _MANY),
    "is_missing": (1, 1),
    "ifelse": (3, 3),
}
# How R, Python and spreadsheets spell the same things.
_SPELLINGS = {
    **dict.fromkeys(["if", "if_else", "where"], "ifelse"),
    "ln": "log",
    "ceil": "ceiling",
    "pmin": "min",
    "pmax": "max",
    "is.na": "is_missing",
    "isna": "is_missing",
    "**": "^",
    "&": "and",
    "&&": "and",
    "|": "or",
    "||": "or",
    "!": "not",
    "%%": "%",
    "=": "==",
    "<>": "!=",
}
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "%": 6, "^": 8}
_NOT, _MINUS = 3, 7
_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<word>[^\W\d][\w.]*)|`(?P<column>[^`]+)`"""
    r"""|(?P<text>'[^']*'|"[^"]*")|(?P<sign>\*\*|[<>=!]=|<>|&&|\|\||%%|[-+*/%^<>=!&|(),])|(?P<other>\S))"""
)


@dataclass(frozen=True)
class Node:
    """`kind` is number, text, column, or an operator or function that is applied to the `parts`."""

    kind: str
    value: str = ""
    parts: tuple[Node, ...] = ()

    def walk(self) -> Iterator[Node]:
        yield self
        for part in self.parts:
            yield from part.walk()

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(node.value for node in self.walk() if node.kind == "column"))

    @property
    def depth(self) -> int:
        return 1 + max((part.depth for part in self.parts), default=0)


def parse_expression(text: str) -> Node:
    """Raises ValueError, with a message that quotes the text."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ValueError(
            f"'{text[:40]}...' is over the limit of {limits.EXPRESSION_LENGTH} characters. Derive it in steps."
        )
    parser = _Parser(text)
    tree = parser.conditional(0)
    parser.expect("")
    parser.limit_depth(tree.depth)
    return tree


class _Parser:
    """By precedence climbing."""

    def __init__(self, text: str) -> None:
        self.text = text
        found = [(str(match.lastgroup), match[str(match.lastgroup)]) for match in _TOKEN.finditer(text)]
        self.tokens = [("end", ""), *reversed(found)]

    def fault(self, problem: str) -> ValueError:
        return ValueError(f"in '{self.text}', {problem}")

    def limit_depth(self, depth: int) -> None:
        if depth > limits.EXPRESSION_DEPTH:
            raise self.fault(f"the nesting is over the limit of {limits.EXPRESSION_DEPTH}. Derive it in steps.")

    def peek(self) -> str | None:
        """The next sign or word, '' at the end, and None for anything else."""
        kind, word = self.tokens[-1]
        return _SPELLINGS.get(word, word) if kind == "sign" else word if kind in ("word", "end") else None

    def accept(self, word: str) -> bool:
        if found := self.peek() == word:
            self.tokens.pop()
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            raise self.unexpected(f"'{word}'" if word else "an operator")

    def unexpected(self, wanted: str) -> ValueError:
        found = f"'{self.tokens[-1][1]}'" if len(self.tokens) > 1 else "the end"
        return self.fault(f"{found} stands where {wanted} should. Correct it; a name with spaces goes in `backticks`.")

    def conditional(self, depth: int) -> Node:
        value = self.operation(0, depth)
        if not self.accept("if"):
            return value
        condition = self.operation(0, depth + 1)
        self.expect("else")
        return Node("ifelse", parts=(condition, value, self.conditional(depth + 1)))

    def operation(self, weakest: int, depth: int) -> Node:
        self.limit_depth(depth)
        left = self.operand(depth)
        while (binding := _BINDING.get(sign := self.peek() or "", -1)) >= weakest:
            self.tokens.pop()
            left = Node(sign, parts=(left, self.operation(_MINUS if sign == "^" else binding + 1, depth + 1)))
            if sign in COMPARISONS and self.peek() in COMPARISONS:
                raise self.fault("two comparisons stand in a row. Join them with 'and', as in 1 < x and x < 5.")
        return left

    def operand(self, depth: int) -> Node:
        if self.accept("not"):
            return Node("not", parts=(self.operation(_NOT, depth + 1),))
        if (sign := self.peek()) in ("-", "+"):
            self.tokens.pop()
            return Node(str(sign), parts=(Node("number", "0"), self.operation(_MINUS, depth + 1)))
        if self.accept("("):
            inner = self.conditional(depth + 1)
            self.expect(")")
            return inner
        if self.tokens[-1][0] in ("sign", "other", "end"):
            raise self.unexpected("a number, a column or a function")
        kind, word = self.tokens.pop()
        if kind == "word" and self.accept("("):
            return self.call(word, depth)
        if kind == "number" and not math.isfinite(float(word)):
            raise self.fault(f"{word} is too large a number. Correct it.")
        if kind == "word":
            return Node("number", "nan") if word == "NA" else Node("column", word)
        return Node(kind, word[1:-1] if kind == "text" else word)

    def call(self, word: str, depth: int) -> Node:
        if (name := _SPELLINGS.get(word.casefold(), word.casefold())) not in FUNCTIONS:
            raise self.fault(f"'{word}' is not a function. {suggestion(word, FUNCTIONS)}")
        parts = [self.conditional(depth + 1)]
        while self.accept(","):
            parts.append(self.conditional(depth + 1))
        self.expect(")")
        fewest, most = FUNCTIONS[name]
        if not fewest <= len(parts) <= most:
            wanted = f"{fewest} to {most} arguments" if most > fewest else counted(most, "argument")
            raise self.fault(f"{word} takes {wanted}, and has {len(parts)}. Correct it.")
        return Node(name, parts=tuple(parts))

"""Follows a page of the manual as its reader would. The tests use it, and so does tools/remake_pictures.py.

| A block of | Is |
|---|---|
| sh, python | Run, unless `<!-- not run -->` stands before it |
| Python in `<!-- first: CODE -->` | Run unseen, to make data that a reader would have already |
| yaml that starts with `# FILE` | That file |
| yaml that starts with `# Add to the end of FILE` | Added to it |
| yaml that starts with `# Add under KEY: in FILE` | Put after the line of that key |
| yaml that starts with `# The lines marked CHOOSE in FILE` | Put in their place |
| text | Part of what the block before it printed. A line of `...` stands for any that are left out. |
"""

from __future__ import annotations

import contextlib
import glob
import io
import re
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = (
    "tutorial.md", "choosing-a-model.md", "reading-a-report.md", "surveys-disagree.md", "spatial-index.md",
    "index.md", "datras.md", "many-species.md", "exporting.md", "notebook.md", "coming-from-r.md",
)  # fmt: skip
_STEP = re.compile(
    r"(?<!<!-- not run -->\n)^```(?P<kind>\w+)\n(?P<text>.*?)\n```$"
    r"|^<!-- first: (?P<first>[^\n]+) -->$"
    r"|^<!-- from: (?P<source>[^\n]+) -->\n!\[[^\n]*\]\((?P<picture>[^)]+)\)",
    re.DOTALL | re.MULTILINE,
)
_NUMBER = re.compile(r"[-+\u2212]?\d[\d,.]*")


@dataclass(frozen=True)
class Step:
    """A block of code, or a picture: then `kind` is 'picture', `text` says where it comes from, and `file` goes."""

    kind: str
    text: str
    file: str = ""


def steps(page: str) -> Iterator[Step]:
    for match in _STEP.finditer((DOCS / page).read_text(encoding="utf-8")):
        if match["picture"]:
            yield Step("picture", match["source"], match["picture"])
        else:
            yield Step(match["kind"] or "python", match["text"] or match["first"])


def as_printed(block: str, output: str) -> Iterator[str]:
    """Each line with the numbers that it has in the output, where the lines stand in order but may wrap elsewhere."""
    rest = output.replace("\\", "/")
    for line in block.split("\n"):
        if line.strip() in ("", "..."):
            yield line
            continue
        words = _NUMBER.split(line.strip())
        found = re.search(_NUMBER.pattern.join(r"\s+".join(map(re.escape, re.split(r"\s+", w))) for w in words), rest)
        if not found:
            raise AssertionError(f"The page shows\n{line}\nbut this was printed:\n{output}")
        rest, numbers = rest[found.end() :], [*_NUMBER.findall(found[0]), ""]
        yield "".join(text + number for text, number in zip(_NUMBER.split(line), numbers, strict=True))


class Reader:
    """Works in `folder`. `amend` may change a command's words, or return none to skip it."""

    def __init__(self, folder: Path, amend: Callable[[list[str]], list[str]] = lambda words: words) -> None:
        self.folder, self.amend, self.output = folder, amend, ""
        self.names: dict[str, Any] = {}  # of the page's Python

    def take(self, step: Step) -> str:
        """Returns the block as it should read."""
        if step.kind == "sh":
            self.output = "".join(self._run(shlex.split(line, comments=True)) for line in step.text.split("\n"))
        elif step.kind == "python":
            with contextlib.chdir(self.folder), contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(step.text, self.names)
            self.output = printed.getvalue()
        elif step.kind == "yaml" and step.text.startswith("# "):
            self._write(*step.text.removeprefix("# ").split("\n", 1))
        elif step.kind == "text":
            return "\n".join(as_printed(step.text, self.output))
        return step.text

    def _run(self, words: list[str]) -> str:
        words = [each for word in words for each in sorted(glob.glob(word, root_dir=self.folder)) or [word]]
        if not (words := self.amend(words)):
            return ""
        program = {"python": [sys.executable], "cotrend": [sys.executable, "-m", "cotrend"]}[words[0]]
        done = subprocess.run([*program, *words[1:]], cwd=self.folder, capture_output=True, encoding="utf-8")
        if done.returncode:
            raise AssertionError(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
        return done.stdout + done.stderr

    def _write(self, heading: str, text: str) -> None:
        file = self.folder / heading.split()[-1]
        if heading.startswith("Add to the end of "):
            text = file.read_text(encoding="utf-8") + text
        elif heading.startswith("Add under "):
            key = f"\n{heading.split()[2]}\n"
            text = file.read_text(encoding="utf-8").replace(key, f"{key}{text}\n", 1)
        elif heading.startswith("The lines marked CHOOSE in "):
            lines, choices = file.read_text(encoding="utf-8").split("\n"), text.split("\n")
            for number, choice in zip([i for i, line in enumerate(lines) if "CHOOSE" in line], choices, strict=True):
                lines[number] = choice
            text = "\n".join(lines)
        file.parent.mkdir(exist_ok=True)
        file.write_text(text + "\n", encoding="utf-8")

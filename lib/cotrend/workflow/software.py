"""The code and libraries that each rule's results depend on."""

from __future__ import annotations

import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from cotrend.workflow.files import file_hash, value_hash
from cotrend.workflow.places import BUNDLE, PACKAGE, TEMPLATES

_NUMERICAL = ("numpy", "pandas", "scipy")
_READING = ("python-calamine", "charset-normalizer", "pydantic", "pyyaml")
_STANDARDIZING = (("inputs", "standardization"), (*_NUMERICAL, "statsmodels"))
_DRAWING = (("figures",), ("numpy", "matplotlib", "pillow"))
_RENDERING = (("documents",), ("jinja2", "pypandoc-binary", "python-docx", "typst"))

# For each rule: its subpackages, and its libraries. All rules also depend on the shared modules.
DEPENDENCIES: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "inspect": (
        ("inputs", "standardization", "reconciliation", "simulation", "documents", "provenance"),
        (*_NUMERICAL, *_READING),
    ),
    "prepare_index": ((), ()),
    "standardize_survey": _STANDARDIZING,
    "summarize_lengths": _STANDARDIZING,
    "reconcile_indices": (("reconciliation",), _NUMERICAL),
    "export_index": ((), ()),
    "draw_survey": _DRAWING,
    "draw_analysis": _DRAWING,
    "draw_indices": _DRAWING,
    "compare_previous": (("figures", "provenance"), _DRAWING[1]),
    "simulate_trials": (("simulation", "reconciliation"), _NUMERICAL),
    "summarize_simulation": (("simulation",), _NUMERICAL),
    "draw_simulation": _DRAWING,
    "render_simulation": _RENDERING,
    "render_report": _RENDERING,
    "render_paper": _RENDERING,
}


def source_files(folder: Path) -> list[Path]:
    wanted = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path for path in wanted if "__pycache__" not in path.parts and not path.name.startswith("."))


@cache
def _folder_hash(folder: Path) -> str:
    return value_hash(sorted((path.relative_to(folder).as_posix(), file_hash(path)) for path in source_files(folder)))


@cache
def code_hash(rule: str) -> str:
    subpackages = ("config", "workflow", *DEPENDENCIES[rule][0])
    folders = [PACKAGE / name for name in subpackages] + [TEMPLATES] * ("documents" in subpackages)
    files = [*sorted(PACKAGE.glob("*.py")), BUNDLE / "scripts" / f"{rule}.py"]
    return value_hash([*map(_folder_hash, folders), *map(file_hash, files)])


@cache
def version(package: str) -> str:
    return metadata.version(package)


def libraries(rule: str) -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in DEPENDENCIES[rule][1]}


def main_versions() -> dict[str, str]:
    """Python, and every library that can change a result."""
    return {name: number for rule in DEPENDENCIES for name, number in libraries(rule).items()}

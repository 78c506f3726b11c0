"""Imports run one way: between the parts of the package, and between the subpackages of each."""

import ast
import graphlib
from collections import defaultdict

import pytest

from helpers import ROOT

LIB = ROOT / "lib"
PACKAGES = sorted(".".join(path.parent.relative_to(LIB).parts) for path in LIB.rglob("__init__.py"))


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imports():
    return {".".join(path.relative_to(LIB).with_suffix("").parts): set(imported_by(path)) for path in LIB.rglob("*.py")}


@pytest.mark.parametrize("parent", [name for name in PACKAGES if any(each.startswith(f"{name}.") for each in PACKAGES)])
def test_no_packages_import_each_other(imports, parent):
    def part(name):
        """At the top a loose module counts too. Further down it may both serve its subpackages and use them."""
        child = ".".join(name.split(".")[: parent.count(".") + 2])
        is_part = child in PACKAGES or (parent == "cotrend" and child in imports and "__" not in child)
        return child if name.startswith(f"{parent}.") and is_part else None

    uses = defaultdict(dict)
    for module, names in imports.items():
        for name in names:
            if part(module) and part(name) not in (None, part(module)):
                uses[part(module)][part(name)] = f"{module} imports {name}"
    assert uses or parent != "cotrend"
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1]
        pytest.fail("; ".join(uses[user][used] for used, user in zip(cycle, cycle[1:], strict=False)))

"""An idiom that has crashed on numpy's truth values stays out of the code."""

import ast

from helpers import ROOT

SEQUENCES = (ast.List, ast.ListComp, ast.Tuple, ast.JoinedStr)


def is_sequence(node):
    return isinstance(node, SEQUENCES) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def is_truth_value(node):
    if isinstance(node, ast.Call):
        return ast.unparse(node.func).rpartition(".")[2] in ("bool", "any", "all", "isinstance", "startswith")
    return isinstance(node, ast.Compare | ast.BoolOp) or (
        isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    )


def test_no_list_or_text_is_multiplied_by_a_truth_value():
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in [*(ROOT / "lib").rglob("*.py"), *(ROOT / "scripts").glob("*.py")]
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
        if is_sequence(node.left) and is_truth_value(node.right)
    ]
    assert not found, "Write these with 'if'."

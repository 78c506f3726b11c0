"""The generated reference says what the code says."""

import json
import re
import runpy

import pytest
from click.testing import CliRunner

from cotrend.cli import cotrend
from helpers import ROOT


@pytest.fixture(scope="module")
def schema():
    return json.loads(CliRunner().invoke(cotrend, ["schema"]).output)


def test_every_key_has_a_description(schema):
    blocks = {"Config": schema} | schema["$defs"]
    keys = {
        f"{name}.{key}": each for name, block in blocks.items() for key, each in block.get("properties", {}).items()
    }
    assert len(keys) > 150
    assert not [key for key, each in keys.items() if not each.get("description")], "Use settings.described."


def test_the_manual_lists_every_key(schema):
    listed = set(re.findall(r"^\| `(?:\w+\.)*(\w+)` \|", (ROOT / "docs/config.md").read_text(encoding="utf-8"), re.M))
    keys = {key for block in [schema, *schema["$defs"].values()] for key in block.get("properties", {})}
    assert not keys - listed, "Run: python tools/write_reference.py. A new block needs its section in docs/config.md."


def test_the_reference_is_current():
    tool = runpy.run_path(str(ROOT / "tools/write_reference.py"))
    stale = [page for page in tool["PAGES"] if tool["current"](page) != (ROOT / "docs" / page).read_text("utf-8")]
    assert not stale, "Run: python tools/write_reference.py"

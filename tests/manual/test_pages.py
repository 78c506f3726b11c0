"""The manual's pages, followed as a reader would follow them."""

import numpy as np
import pandas as pd
import pytest
from follow_pages import PAGES, Reader, as_printed, steps

import cotrend as api
from cotrend.cli.check import check_study
from helpers import ROOT, cotrend, ran


def test_the_tutorial(tmp_path):
    targets = iter(["tables", "tables", "paper"])  # documents have tests of their own
    reader = Reader(tmp_path, lambda words: [*words, "--target", next(targets)] if words[1] == "run" else words)
    for step in steps("tutorial.md"):
        reader.take(step)
    study, export = tmp_path / "study", tmp_path / "export"
    assert "reproduced" in reader.output and (study / "results/paper/paper.pdf").exists()
    assert set(pd.read_csv(study / "results/scenarios/indices.csv").scenario) == {"base", "depth", "nominal"}
    tows = pd.read_csv(ROOT / "resources/trawl/tows.csv", comment="#").query("season == 'summer'")
    effort = {"columns": "area_swept_km2", "per": 0.08}
    right = api.standardize(tows, "nominal", columns={"catch": "catch_kg"}, effort=effort)
    assert np.allclose(pd.read_csv(study / "results/surveys/summer/nominal.csv")["index"], right.index["index"])

    for name in ("stations", "catches"):  # a year with a summer survey alone
        text = (export / f"{name}_2023.csv").read_text().replace("SIM-", "NEW-").replace(",2023,", ",2025,")
        (export / f"{name}_2025.csv").write_text(text)
    config = study / "config.yaml"
    config.write_text(config.read_text(encoding="utf-8").partition("\nscenarios:")[0], encoding="utf-8")
    titles = ran(cotrend("run", study, "--target", "tables"))
    assert {title for title in titles if "standardize" in title} == {"standardize summer"}
    output = cotrend("diff", "2024.zip", study, cwd=tmp_path)
    assert "sets added, in 2025" in output and "changed settings" not in output


@pytest.mark.parametrize("page", PAGES[1:])
def test_a_page_as_far_as_its_first_run(page, tmp_path):
    """Each config is checked against its data."""
    reader = Reader(tmp_path)
    for step in steps(page):
        if step.kind == "sh" and "cotrend run" in step.text:
            break
        reader.take(step)
        if step.kind == "yaml" and step.text.startswith("# "):
            check_study((tmp_path / step.text.partition("\n")[0].split()[-1]).parent)


@pytest.mark.exhaustive
@pytest.mark.parametrize("page", PAGES)
def test_a_whole_page(page, tmp_path):
    reader = Reader(tmp_path)
    for step in steps(page):
        reader.take(step)
        if step.kind == "picture" and (file := step.text.partition(",")[0]).endswith((".png", ".pdf")):
            assert (tmp_path / file).exists()


def test_shown_output_is_matched_in_order_and_takes_the_new_numbers():
    assert list(as_printed("1994 0.7\n1995 0.8\n...\n  fell by 3%", "1994 0.75\n1995 0.85\nfell\n  by 12%")) == [
        "1994 0.75", "1995 0.85", "...", "  fell by 12%",
    ]  # fmt: skip
    with pytest.raises(AssertionError, match="rose by 3%"):
        list(as_printed("rose by 3%", "fell by 3%"))

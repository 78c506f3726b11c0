"""The paper's first page: the exported index, its change, and the cautions, worst first."""

import pypdf

from cotrend.documents.paper_cautions import first_page_cautions


def analysis(label, *codes, se="effective"):
    checks = [{"code": code, "finding": f"Found {code}.", "meaning": "So."} for code in codes]
    exported = {"cautions": checks, "other_cautions": {}, "inflation": 3}
    return {"label": label, "export": {"se": se}, "exported": exported}


def survey(key, *codes):
    return {"key": key, "codes": codes, "findings": [f"Saw {code}." for code in codes]}


def test_cautions_are_ranked_across_surveys_and_analyses_and_said_once():
    analyses = [analysis("young", "thin_years", "no_overlap"), analysis("old", "thin_years", se="marginal")]
    surveys = [survey("A", "thin_year", "stray_catch"), survey("B", "effort_units", "a_new_code", "thin_year")]
    cautions, lesser = first_page_cautions(analyses, surveys)
    assert [(each.code, *each.owners) for each in cautions] == [
        ("no_overlap", "Young"),
        ("effort_units", "B"),
        ("marginal_se", "Old"),
        ("a_new_code", "B"),
        ("thin_years", "Young", "Old"),
        ("thin_year", "A", "B"),
    ]
    assert lesser == 1


def test_the_first_page_and_the_supplement(finished_study):
    paper, supplement = (
        pypdf.PdfReader(finished_study / f"results/paper/{name}.pdf") for name in ("paper", "supplement")
    )
    page = " ".join(paper.pages[1].extract_text().split())
    for part in ("probability of a decline", "put forward for the assessment, with 95%", "only two surveys"):
        assert part in page
    main, rest = (
        " ".join(" ".join(page.extract_text() for page in each.pages).split()) for each in (paper, supplement)
    )
    assert "Figure 5." in main and "Figure 6." not in main and "Table S1" in main
    assert all(part in rest and part not in main for part in ("SHA-256", "Runs test", "The input indices"))

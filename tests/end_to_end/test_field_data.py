"""Public surveys, read in place."""

import numpy as np
import pandas as pd
import pytest

import cotrend as api
from helpers import SHARED, cotrend, edit_config, needs_field_data, slow_cases, write_study

pytestmark = needs_field_data
SURVEYS = {
    "iphc_bc": {"where": {"usable": "Y"}, "effort": "hooks_observed", "factors": ["pbs_standard_grid"]},
    "dfo_dogfish": {"effort": ["hook_count", "soak_min_derived"], "factors": ["month", "survey_abbrev"]},
    "adfg_southeast_alaska": {"effort": "hooks_tot", "factors": ["project"]},
}
INDICES = sorted(file.stem for file in SHARED.glob("data/indices/*.csv")) if SHARED else []
IPHC = "big_skate blue_shark bluntnose_sixgill_shark longnose_skate north_pacific_spiny_dogfish pacific_sleeper_shark"
SPECIES = [
    *(("iphc_bc", f"n_{name}") for name in f"{IPHC} salmon_shark tope_shark yelloweye_rockfish".split()),
    ("dfo_dogfish", "catch_count"),
    *(("adfg_southeast_alaska", name) for name in ("sable_no", "dogf_no", "PSS_no")),
]


@pytest.mark.parametrize("case", slow_cases(SPECIES, always=SPECIES[::2]), ids=lambda case: case[1])
def test_every_species_by_every_method(case):
    file, species = case
    for method in ("nominal", "delta_lognormal", "count", "delta_poisson"):
        keys = SURVEYS[file] | {"columns": {"catch": species}, "no_zeros": species == "sable_no"}
        result = api.standardize(SHARED / f"data/sets/{file}.csv", method, **keys)
        assert np.isfinite(result.index[["index", "se"]]).all(axis=None) and (result.index.cv > 0.005).all()
        assert (result.index.cv > 1).any() == any("The CV exceeds 1" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", slow_cases(INDICES, always=("smoothhound",)))
def test_every_index_table_gives_a_paper_with_all_methods(tmp_path, name):
    cotrend("init", tmp_path, "--from", SHARED / f"data/indices/{name}.csv")
    edit_config(
        tmp_path, lambda c: c["analyses"]["main"].update(methods=["consensus", "dfa", "hierarchical", "state_space"])
    )
    assert "main: the consensus index" in cotrend("run", tmp_path)
    assert "did not converge" not in (tmp_path / "results/analyses/main/fit.json").read_text(encoding="utf-8")
    assert (tmp_path / "results/paper/paper.pdf").exists()


def test_two_value_survey_is_refused_with_a_remedy():
    with pytest.raises(api.InputError, match="'Sp.OG' has 2 values.*Remove it"):
        api.reconcile(api.read_indices(SHARED / "data/indices/smoothhound.csv"))


@pytest.mark.exhaustive
def test_dogfish_from_sets_to_paper_with_both_length_files(tmp_path):
    catches = {
        "iphc_bc": "n_north_pacific_spiny_dogfish",
        "dfo_dogfish": "catch_count",
        "adfg_southeast_alaska": "dogf_no",
    }
    surveys = {
        name: SURVEYS[name] | {"sets": str(SHARED / f"data/sets/{name}.csv"), "columns": {"catch": catch}}
        for name, catch in catches.items()
    }
    surveys["iphc_bc"]["lengths"] = {"file": str(SHARED / "data/lengths/blacktip_australia.csv")}
    surveys["dfo_dogfish"]["lengths"] = {"file": str(SHARED / "data/lengths/blacktip_us_age0.csv"), "unit": "mm"}
    cotrend("run", write_study(tmp_path, {"surveys": surveys, "analyses": {"main": {}}}))
    assert (pd.read_csv(tmp_path / "results/analyses/main/loadings.csv").lower > 0).all()
    assert len(list(tmp_path.glob("results/**/*.pdf"))) == 5  # three reports, the paper and its supplement

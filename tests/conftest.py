import os
import shutil

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side
pytest.register_assert_rewrite("helpers")


@pytest.fixture(scope="session")
def fitted_study(tmp_path_factory, worker_id):
    """Two set-level surveys that share a file, two finished indices that share another, and two analyses.

    It has been run as far as its tables.
    """
    import pandas as pd

    from helpers import built_once, cotrend, indices, sets, write_study

    def build(folder):
        models = {"sets": "sets.csv", "effort": "hooks", "factors": ["region"], "family": "negative_binomial"}
        config = {
            "paper": {"title": "Simulated study", "sections": {"introduction": "introduction.md"}},
            "surveys": {
                "Net": models | {"where": {"gear": "net"}, "methods": ["nominal", "count"]},
                "Líne 2.b": models | {"where": {"gear": "line"}, "methods": ["nominal"]},
                "S1": {"index": "indices.csv"},
                "S2": {"index": "indices.csv"},
            },
            "analyses": {"one": {"surveys": ["Net", "S1"]}, "two": {"surveys": ["Líne 2.b", "S1", "S2"]}},
        }
        both = pd.concat([sets(1).assign(gear="net"), sets(2).assign(gear="line")])
        write_study(folder, config, sets=both, indices=indices(surveys=2, years=16))
        (folder / "introduction.md").write_text("Our own words.\n")
        cotrend("run", folder, "--target", "tables")

    return built_once(tmp_path_factory, worker_id, "fitted", build)


@pytest.fixture(scope="session")
def finished_study(fitted_study, tmp_path_factory, worker_id):
    """The same with all its documents."""
    from helpers import built_once, cotrend

    return built_once(
        tmp_path_factory, worker_id, "finished", lambda folder: cotrend("run", shutil.copytree(fitted_study, folder))
    )


@pytest.fixture
def study(finished_study, tmp_path):
    """A copy of the finished study, at a path with a space and an accent."""
    return shutil.copytree(finished_study, tmp_path / "my étude")


@pytest.fixture
def fitted(fitted_study, tmp_path):
    """A copy that has no documents to keep up to date."""
    return shutil.copytree(fitted_study, tmp_path / "my tables")

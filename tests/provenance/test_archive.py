"""archive, verify and diff."""

import hashlib
import io
import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from rocrate.rocrate import ROCrate

from cotrend import CotrendError, InputError, limits
from cotrend.provenance.members import Archive, Contents, manifest_bytes
from cotrend.provenance.unpacking import Unpacked
from cotrend.storage.files import json_bytes
from helpers import ROOT, cotrend, edit_config, index_study, indices, sets, write_study

RELEASED = ROOT / "tests" / "archives" / "format-1.zip"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def pack(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


def forge(path, name, change):
    """The released archive with one file changed, and every hash made to agree."""
    files = members(RELEASED)
    files[name] = change(files[name])
    record = json.loads(files["results/provenance.json"])
    record["results" if name.startswith("results/") else "inputs"][name] = hashlib.sha256(files[name]).hexdigest()
    files["results/provenance.json"] = json_bytes(record)
    del files["SHA256SUMS"]
    return pack(path, files | {"SHA256SUMS": manifest_bytes(files)})


def test_provenance_hashes_every_input_and_result(finished_study):
    record = json.loads((finished_study / "results/provenance.json").read_text(encoding="utf-8"))
    on_disk = {
        p.relative_to(finished_study).as_posix() for p in finished_study.glob("results/[!.]*/**/*") if p.is_file()
    }
    assert set(record["results"]) == on_disk
    assert set(record["inputs"]) == {"config.yaml", "sets.csv", "indices.csv", "introduction.md"}
    for name, digest in (record["inputs"] | record["results"]).items():
        assert hashlib.sha256((finished_study / name).read_bytes()).hexdigest() == digest
    [step] = [step for step in record["steps"] if "results/analyses/one/index.csv" in step["wrote"]]
    assert step["read"] == ["results/surveys/Net/index.csv", "results/surveys/S1/index.csv"]


def test_archive_with_an_outside_input_is_a_crate_that_reruns(fitted, tmp_path):
    outside = shutil.move(fitted / "indices.csv", tmp_path / "outside.csv")
    edit_config(fitted, lambda c: [c["surveys"][key].update(index=str(outside)) for key in ("S1", "S2")])
    assert "out of date" in cotrend("archive", fitted, "--output", tmp_path / "a.zip", status=1)
    cotrend("run", fitted, "--target", "tables")
    cotrend("archive", fitted, "--output", tmp_path / "a.zip")
    outside.unlink()
    assert "numbers: 0 " in cotrend("verify", tmp_path / "a.zip", "--rerun")
    shutil.unpack_archive(tmp_path / "a.zip", tmp_path / "crate")
    crate = ROCrate(tmp_path / "crate")
    assert all(crate.root_dataset.get(key) for key in ("name", "description", "datePublished", "license"))
    assert len(crate.data_entities) == len(members(tmp_path / "a.zip")) - 1
    assert all(entity.source.is_file() for entity in crate.data_entities)


def test_confidential_survey_gives_only_its_index(study, tmp_path):
    (study / "secret.md").write_text("We fish at the old wreck.")
    edit_config(
        study, lambda c: c["surveys"]["Net"].update(confidential=True, report={"sections": {"data": "secret.md"}})
    )
    cotrend("run", study)
    assert "Withheld" in cotrend("archive", study, "--output", tmp_path / "a.zip")
    files, row = members(tmp_path / "a.zip"), (study / "sets.csv").read_bytes().splitlines()[5]
    for survey in ("Net", "Líne 2.b"):  # the second shares the confidential file
        assert [name for name in files if f"surveys/{survey}/" in name] == [f"results/surveys/{survey}/index.csv"]
    assert not any(row in data or b"old wreck" in data for data in files.values())
    assert hashlib.sha256((study / "sets.csv").read_bytes()).hexdigest().encode() in files["README.html"]
    assert "Taken as given" in cotrend("verify", tmp_path / "a.zip", "--rerun")


def test_covariates_in_a_confidential_file_are_not_rerun(tmp_path):
    own = indices(surveys=1).assign(sst=np.sin(range(30)))
    surveys = {"S1": {"index": "own.csv", "confidential": True}, "S2": {"index": "open.csv"}}
    analyses = {"plain": {}, "warm": {"covariates": {"file": "own.csv", "columns": ["sst"]}}}
    write_study(tmp_path, {"surveys": surveys, "analyses": analyses}, own=own, open=indices(surveys=2))
    cotrend("run", tmp_path, "--target", "tables")
    assert "cannot rerun warm" in cotrend("archive", tmp_path, "--output", tmp_path / "a.zip")
    assert "covariates are withheld: warm" in cotrend("verify", tmp_path / "a.zip", "--rerun")


def test_released_format_still_opens(tmp_path):
    output = cotrend("verify", RELEASED, "--rerun")
    assert "reproduced" in output and "statsmodels, Net count: agrees" in output
    assert "No differences" in cotrend("diff", RELEASED, RELEASED, cwd=tmp_path)


def test_an_archive_from_before_the_fast_sampler_is_recomputed_with_the_plain_one(tmp_path):
    [study] = Unpacked(Archive(RELEASED), tmp_path, lambda study: [study]).studies
    assert study.config.analyses["main"].sampler == "plain"


def test_one_changed_byte_in_any_member_fails(tmp_path):
    files = members(RELEASED)
    for name, data in ((name, data) for name, data in files.items() if data):
        for position in {len(data) // 2} | ({0, 64, 65, len(data) - 1} if name == "SHA256SUMS" else set()):
            changed = data[:position] + bytes([data[position] ^ 1]) + data[position + 1 :]
            faults = Archive(pack(tmp_path / "b.zip", files | {name: changed})).faults()
            assert faults if name == "SHA256SUMS" else faults == [f"changed: {name}"]


def test_missing_added_and_unsafe_members_are_named(tmp_path):
    files = members(RELEASED) | {"extra.txt": b"", "../escape.txt": b"x"}
    del files["config.yaml"]
    (tmp_path / "in").mkdir()
    output = cotrend("verify", pack(tmp_path / "in/b.zip", files), "--rerun", status=1, cwd=tmp_path / "in")
    assert all(part in output for part in ("missing: config.yaml", "added: extra.txt", "unsafe: ../escape.txt"))
    assert [path.name for path in tmp_path.rglob("*.*")] == ["b.zip"]


def test_unpacking_is_capped_and_other_files_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", 1000)
    with pytest.raises(InputError, match="over the limits"):
        Archive(RELEASED)
    with pytest.raises(InputError, match="not a readable zip"):
        Archive(ROOT / "README.md")
    with pytest.raises(CotrendError, match="missing: SHA256SUMS"):
        Archive(pack(tmp_path / "c.zip", {"a": b""})).faults()


def test_rerun_catches_a_forged_result(tmp_path):
    def inflate(data):
        table = pd.read_csv(io.BytesIO(data))
        table.loc[3, "index"] *= 1.01
        return table.to_csv(index=False).encode()

    forged = forge(tmp_path / "b.zip", "results/analyses/main/index.csv", inflate)
    cotrend("verify", forged)
    assert "differs by 0.0099: results/analyses/main/index.csv" in cotrend("verify", forged, "--rerun", status=1)


def test_rerun_reads_nothing_outside_the_archive(finished_study, tmp_path):
    elsewhere = str(finished_study / "indices.csv").encode()
    forged = forge(tmp_path / "b.zip", "config.yaml", lambda data: data.replace(b"indices.csv", elsewhere))
    assert "a file that it does not hold" in cotrend("verify", forged, "--rerun", status=2)


def test_diff_tells_what_an_update_did(fitted, tmp_path):
    cotrend("archive", fitted, "--output", tmp_path / "old.zip")
    table = pd.concat(
        [pd.read_csv(fitted / "sets.csv"), sets(3, years=7).query("year == 2006").assign(gear="net")], ignore_index=True
    )
    table.loc[0, "catch"] += 1
    table.to_csv(fitted / "sets.csv", index=False)
    edit_config(fitted, lambda c: c["surveys"]["Net"].update(factors=["region", "month"], candidates=[[]]))
    cotrend("run", fitted, "--target", "tables")
    output = cotrend("diff", "old.zip", fitted, cwd=tmp_path)
    for part in (
        "60 sets added, in 2006",
        "1 set revised, in 2000",
        "year + region -> negative binomial with year\n",
        "loading of Net",
    ):
        assert part in output
    assert "Analysis two" not in output and "Survey Líne" not in output
    assert (tmp_path / "cotrend-diff.png").read_bytes().startswith(b"\x89PNG")


def test_an_analysis_with_no_dfa_is_checked_archived_verified_and_compared(tmp_path):
    study = index_study(tmp_path / "study", indices(surveys=3, years=12), methods=["consensus"], sensitivity=False)
    assert "No problems found" in cotrend("check", study)
    assert "main: the consensus index fell" in cotrend("run", study, "--target", "tables")
    assert not (study / "results/analyses/main/loadings.csv").exists()
    cotrend("archive", study, "--output", tmp_path / "a.zip")
    assert "reproduced" in cotrend("verify", tmp_path / "a.zip", "--rerun")
    output = cotrend("diff", RELEASED, study, cwd=tmp_path)
    assert "Analysis main\n  survey S3: added\n  survey Net: removed" in output and "index: revised in" in output


@pytest.mark.parametrize("scope", ["", "scenarios/a/", "stocks/b c/", "stocks/b c/scenarios/a/"])
def test_a_confidential_survey_is_withheld_in_every_stock_and_scenario(scope):
    contents = Contents(inputs={}, withheld=[], index_only=["Net"], not_rerunnable=[])
    names = ["Net/index.csv", "Net/count.json", "Net/figures/map.png", "Line/count.json"]
    assert [contents.holds(f"results/{scope}surveys/{name}") for name in names] == [True, False, False, True]

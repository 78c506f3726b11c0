"""Files that another process holds, as Windows reports them."""

from pathlib import Path

import pytest

from cotrend import CotrendError
from cotrend.storage import files


@pytest.fixture
def hold(monkeypatch):
    """Makes a method of Path refuse so many times."""
    monkeypatch.setattr(files, "_WINDOWS", True)

    def refuse(method, times):
        real, refusals = getattr(Path, method), iter(range(times))

        def held(*arguments, **options):
            if next(refusals, None) is not None:
                raise PermissionError(13, "Access is denied")
            return real(*arguments, **options)

        monkeypatch.setattr(Path, method, held)

    return refuse


def test_a_file_that_is_held_for_a_moment_is_waited_for(hold, tmp_path):
    file = tmp_path / "receipt.json"
    hold("replace", 5)
    files.write_whole(file, b"[1]")
    hold("read_bytes", 5)
    assert files.read_json(file) == [1]
    hold("open", 5)
    assert files.file_hash(file) == files.value_hash([1])
    hold("unlink", 5)
    files.remove_file(file)
    assert not list(tmp_path.iterdir())


def test_a_file_that_stays_held_is_named_and_kept(hold, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_WRITING_SECONDS", 0.02)
    files.write_whole(file := tmp_path / "index.csv", b"old")
    hold("replace", 10**9)
    with pytest.raises(CotrendError, match="index.csv is read-only, or another program holds it.*virus scanner"):
        files.write_whole(file, b"new")
    assert file.read_bytes() == b"old" and list(tmp_path.iterdir()) == [file]

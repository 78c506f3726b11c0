"""Replaces and removes results, without losing one that somebody has edited."""

from __future__ import annotations

import hashlib
import itertools
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath

from cotrend.errors import CotrendError
from cotrend.storage.files import file_hash, json_bytes, read_json, remove_file, write_whole
from cotrend.storage.paths import EDITED, PROVENANCE, RESULTS
from cotrend.workflow.messages import WARNING, say
from cotrend.workflow.receipts import Receipt, all_receipts, read_receipt, receipt_path


def save(folder: Path, step: str, files: dict[str, bytes], receipt: Receipt, handed_over: Iterable[str] = ()) -> None:
    """Removes the step's former outputs, but for those that are `handed_over` to other steps."""
    wrote = {path: hashlib.sha256(data).hexdigest() for path, data in files.items()}
    old = read_receipt(own := receipt_path(folder, step)) or Receipt()
    former = sorted(old.wrote.keys() - wrote.keys() - set(handed_over))
    had = _make_way(folder, [*former, *wrote], wrote, old)
    remove(folder, former)
    # Should the job be killed from here on, this receipt matches nothing but still owns every file.
    write_whole(own, json_bytes(Receipt(wrote=wrote, had=had)))
    for path, data in files.items():
        if had.get(path) != wrote[path]:
            write_whole(folder / path, data)
    write_whole(own, json_bytes(replace(receipt, wrote=wrote)))


def discard(folder: Path, receipt: Path, wanted: Iterable[str]) -> None:
    """Removes a step that the study no longer has, but for any files that are `wanted` by others."""
    old = read_receipt(receipt) or Receipt()
    paths = old.wrote.keys() - set(wanted)
    _make_way(folder, paths, {}, old)
    remove(folder, [*paths, receipt.relative_to(folder).as_posix()])


def _is_result(path: str) -> bool:
    """A receipt can be edited too, and must not reach outside results/."""
    parts = PurePosixPath(path).parts
    return parts[:1] == (RESULTS,) and ".." not in parts and "\\" not in path


def remove(folder: Path, paths: Iterable[str]) -> None:
    for path in map(PurePosixPath, filter(_is_result, paths)):
        remove_file(folder / path)
        for parent in (folder / each for each in path.parents[:-2]):
            if parent.is_dir() and not any(parent.iterdir()):
                parent.rmdir()


def _make_way(folder: Path, paths: Iterable[str], coming: dict[str, str], old: Receipt) -> dict[str, str]:
    """Sets aside the files that no step wrote. Returns the hashes of those that stay."""
    had = {path: digest for path in filter(_is_result, paths) if (digest := file_hash(folder / path))}
    going = [path for path in had if had[path] != coming.get(path)]
    for path in going:
        _refuse_if_open(folder, path)
    unknown = [path for path in going if had[path] != old.wrote.get(path)]
    ours = _written_by_cotrend(folder) if unknown else set()
    for path in (path for path in unknown if (path, had[path]) not in ours):
        name = PurePosixPath(path).relative_to(RESULTS)
        stamps = (time.strftime("%Y-%m-%d-%H%M%S") + "+" * n for n in itertools.count())
        copies = (f"{EDITED}/{name.with_stem(f'{name.stem}-{stamp}')}" for stamp in stamps)
        copy = next(each for each in copies if not (folder / each).exists())
        write_whole(folder / copy, (folder / path).read_bytes())
        say(WARNING, f"{path} had been edited. The edited file is kept as {copy}.")
    return had


def _written_by_cotrend(folder: Path) -> set[tuple[str, str]]:
    records = map(read_json, [folder / PROVENANCE, *all_receipts(folder)])
    lists = (each.get(key) for each in records if isinstance(each, dict) for key in ("results", "wrote", "had"))
    return {(path, str(digest)) for each in lists if isinstance(each, dict) for path, digest in each.items()}


def _refuse_if_open(folder: Path, path: str) -> None:
    """Windows locks an open file. Elsewhere only the program's own lock file shows it; Word's drops some letters."""
    file, remedy = folder / path, "Close it and run again; finished steps are kept."
    for name in (*(f"~${file.name[cut:]}" for cut in range(3)), f".~lock.{file.name}#"):
        if file.with_name(name).exists():
            raise CotrendError(f"{path} is open in Word, Excel or the like. {remedy} If it is not open, delete {name}.")
    try:
        file.open("r+b").close()
    except PermissionError:
        raise CotrendError(f"{path} is open in a program such as Word or Excel, or is read-only. {remedy}") from None

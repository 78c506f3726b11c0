"""Finds files and decodes text."""

from __future__ import annotations

import codecs
import glob
import re
from collections.abc import Sequence
from pathlib import Path

from cotrend import limits
from cotrend.errors import InputError, suggestion

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949", "cp950"]


def locate(folder: Path, file: str) -> Path:
    """The path of a file named in a config, which may have been written on Windows."""
    return folder / file.replace("\\", "/")


def matching_files(folder: Path, files: str | Sequence[str]) -> list[str]:
    """Each pattern as the files that it matches, in order. One that matches none stays, for the reader to refuse."""
    found: list[str] = []
    for file in [files] if isinstance(files, str) else files:
        is_pattern = glob.has_magic(file) and not locate(folder, file).exists()
        matches = glob.glob(file.replace("\\", "/"), root_dir=folder, recursive=True) if is_pattern else []
        kept = [Path(each) for each in matches if (folder / each).is_file() and not Path(each).name.startswith("~$")]
        found += sorted(path.as_posix() for path in kept) or [file]
    return list(dict.fromkeys(found))


def shown_files(files: str | Sequence[str]) -> str:
    if isinstance(files, str) or len(files) <= 2:
        return files if isinstance(files, str) else " and ".join(files)
    return f"{files[0]} and {len(files) - 1} more files"


def spelled_path(file: str) -> str:
    """As Snakemake spells it."""
    return Path(file.replace("\\", "/")).as_posix()


def read_bytes(path: Path, shown: str, most: int = limits.FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggestion(path.name, sorted(beside))
            raise InputError(
                f"{shown}: no such file. Correct the path, which is relative to the study's folder."
                + (f" {hint}" if hint.startswith("Did") else "")
            )
        if (size := path.stat().st_size) > most:
            raise InputError(
                f"{shown}: {size / 1e6:,.0f} MB is over the limit of {most / 1e6:,.0f} MB. "
                "Remove what the study does not use."
            )
        return path.read_bytes()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{shown}: cannot be read ({error}). Check its path and permissions.") from None


def read_text(path: Path, shown: str, most: int = limits.FILE_BYTES) -> tuple[str, list[str]]:
    return decode(read_bytes(path, shown, most), shown, None)


def decode(data: bytes, shown: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its code page had to be inferred."""
    notes = []
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[0:400:2].count(0) else "utf-16-be"
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise
            _refuse_mixture(data, shown, error.start)
            encoding = _code_page(data)
            text = data.decode(encoding)
            notes.append(f"The file is not UTF-8 and was read as {encoding}; set 'encoding' if names look wrong.")
    except LookupError:
        raise InputError(f"{shown}: 'encoding: {encoding}' is unknown. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        raise InputError(
            f"{shown}: byte {error.start} is not valid {encoding}. Set 'encoding', or save the file as UTF-8."
        ) from None
    if "\x00" in text:
        raise InputError(f"{shown}: this is not a text file. Save it as CSV, as a spreadsheet, or from R or SAS.")
    return re.sub("\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a"), notes


def _refuse_mixture(data: bytes, shown: str, position: int) -> None:
    """In a file that is mostly UTF-8, one name could be spelled two ways and so become two levels."""
    text = data.decode(errors="replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", text)) >= text.count("\ufffd"):
        line = len(data[: position + 1].splitlines())
        raise InputError(
            f"{shown}, line {line}: this line is not UTF-8, though the rest of the file seems to be. "
            "Retype its accented letters, or set 'encoding'."
        )


def _code_page(data: bytes) -> str:
    # Detection is unreliable on a few lone accents, and those are nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data[:1_000_000], cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"

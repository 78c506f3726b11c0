"""A table inside a zip, gzip, bzip2 or xz file. Unpacking stops at the limit, and nothing is written to disk."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from cotrend import limits
from cotrend.errors import InputError

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGED = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_OF_SPREADSHEET = re.compile(r"xl/[\w/]+\.(xml|bin)|content\.xml")
_HIDDEN = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|Thumbs\.db$)|/$")
_DOCUMENT = re.compile(
    r"\.(pdf|docx?|rtf|md|html?|xml|png|jpe?g)$|(^|/)(read_?me|licen[cs]e|disclaimer|citation)", re.I
)


def is_compressed(data: bytes) -> bool:
    return data.startswith(tuple(_STREAMS))


def decompressed(data: bytes, shown: str) -> bytes:
    opener = next(opener for start, opener in _STREAMS.items() if data.startswith(start))
    return _within_limit(lambda: opener(io.BytesIO(data)), shown, limits.SPREADSHEET_BYTES)


def is_zip(data: bytes) -> bool:
    """A spreadsheet is a zip file too, and does not count. Nor does a damaged one, which may be either."""
    try:
        return data.startswith(b"PK") and not any(map(_OF_SPREADSHEET.fullmatch, _names(data)))
    except _DAMAGED:
        return False


def _names(data: bytes) -> list[str]:
    return zipfile.ZipFile(io.BytesIO(data)).namelist()


def zip_members(data: bytes) -> list[str]:
    """The files that could be tables, without the documents that agencies pack beside them."""
    names = [name for name in _names(data) if not _HIDDEN.search(name)]
    return sorted(name for name in names if not _DOCUMENT.search(name))


def zip_member(data: bytes, name: str, shown: str) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if archive.namelist().count(name) > 1:
        raise InputError(f"{shown}: the zip file holds two files of this name. Pack it again with one.")
    if archive.getinfo(name).flag_bits & 1:
        raise InputError(f"{shown}: it has a password. Unpack it, or pack it again without one.")
    refuse_over(archive.getinfo(name).file_size, limits.FILE_BYTES, shown)
    return _within_limit(lambda: archive.open(name), shown, limits.FILE_BYTES)


def refuse_over(size: int, most: int, shown: str) -> None:
    if size > most:
        raise InputError(f"{shown}: unpacks to over {most / 1e6:,.0f} MB. Keep only what the study uses.")


def _within_limit(opened: Callable[[], Any], shown: str, most: int) -> bytes:
    """The size that a file declares can be false, so what comes out is counted."""
    pieces, size = [], 0
    try:
        with opened() as stream:
            while size <= most and (piece := stream.read(1 << 20)):
                pieces.append(piece)
                size += len(piece)
    except _DAMAGED as error:
        raise InputError(f"{shown}: cannot be unpacked ({error}). Fetch it again, or unpack it yourself.") from None
    refuse_over(size, most, shown)
    return b"".join(pieces)

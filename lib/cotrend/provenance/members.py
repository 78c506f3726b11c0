"""Reads an archive as untrusted input, and checks it against its own hashes."""

from __future__ import annotations

import hashlib
import json
import re
import stat
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cotrend import limits
from cotrend.errors import CotrendError, InputError
from cotrend.storage.json_values import from_json
from cotrend.storage.paths import PROVENANCE, SCOPE

FORMAT_VERSION = 1  # of the archive and of provenance.json
MANIFEST, CONTENTS, CRATE = "SHA256SUMS", "contents.json", "ro-crate-metadata.json"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError)


@dataclass(frozen=True, kw_only=True)
class Contents:
    format_version: int = FORMAT_VERSION
    inputs: dict[str, str]  # each file of the config, with its member
    withheld: list[str]
    index_only: list[str]  # surveys
    not_rerunnable: list[str]  # analyses
    title: str = ""

    def holds(self, result: str) -> bool:
        of_survey = re.fullmatch(f"results/{SCOPE}surveys/([^/]+)/(.*)", result)
        return not of_survey or of_survey[1] not in self.index_only or of_survey[2] == "index.csv"


def manifest_bytes(members: dict[str, bytes]) -> bytes:
    """In the format of sha256sum."""
    return "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in sorted(members.items())).encode()


def check_version(record: Any, source: object) -> None:
    version = record.get("format_version") if isinstance(record, dict) else None
    if version != FORMAT_VERSION:
        raise InputError(f"{source}: format version {version} is not one that this cotrend reads. Upgrade cotrend.")


class Archive:
    """Nothing is unpacked to disk, and no member's name is ever used as a path."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise InputError(f"{path}: no such file. Name an archive made by 'cotrend archive'.")
        try:
            self._zip = zipfile.ZipFile(path)
        except _DAMAGE as error:
            raise InputError(f"{path}: not a readable zip file ({error}). Get a fresh copy.") from None
        self._entries = [entry for entry in self._zip.infolist() if not (entry.is_dir() and not entry.file_size)]
        sizes = [entry.file_size for entry in self._entries]
        if (
            len(sizes) > limits.ARCHIVE_MEMBERS
            or sum(sizes) > limits.ARCHIVE_BYTES
            or max(sizes, default=0) > limits.FILE_BYTES
        ):
            raise InputError(
                f"{path}: over the limits of {limits.ARCHIVE_MEMBERS:,} files, {limits.FILE_BYTES / 1e6:.0f} MB for "
                f"one and {limits.ARCHIVE_BYTES / 1e9:.0f} GB in all when unpacked. cotrend did not make it."
            )
        self.names = [entry.filename for entry in self._entries]

    def read(self, name: str) -> bytes:
        try:
            entry = self._zip.getinfo(name)
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("unexpected compression")  # the others cannot be unpacked within a bound
            with self._zip.open(entry) as member:
                return member.read(entry.file_size + 1)
        except KeyError:
            raise CotrendError(f"missing: {name}") from None
        except _DAMAGE as error:
            raise CotrendError(f"changed: {name} (damaged: {error})") from None

    def read_json(self, name: str) -> Any:
        try:
            return json.loads(self.read(name))
        except (ValueError, RecursionError):
            raise CotrendError(f"changed: {name} (not JSON)") from None

    @property
    def contents(self) -> Contents:
        return from_json(Contents, self.read_json(CONTENTS))

    def faults(self) -> list[str]:
        """Each file that is changed, missing or added."""
        found = [f"added: {name} (a second copy)" for name, count in Counter(self.names).items() if count > 1]
        for entry in self._entries:
            parts = re.split(r"[/\\]", entry.filename)
            if ".." in parts or not parts[0] or ":" in parts[0] or stat.S_ISLNK(entry.external_attr >> 16):
                found.append(f"unsafe: {entry.filename} (a link, or a path outside the archive)")
        listed = {}
        text = self.read(MANIFEST).decode(errors="replace")
        for line in text.removesuffix("\n").split("\n"):
            if (
                (match := re.fullmatch(r"([0-9a-f]{64})  (.+)", line))
                and match[2] not in listed
                and text.endswith("\n")
            ):
                listed[match[2]] = match[1]
            else:
                found.append(f"changed: {MANIFEST}")
        found += [f"added: {name}" for name in self.names if name not in listed and name != MANIFEST]
        for name, digest in listed.items():
            try:
                if hashlib.sha256(self.read(name)).hexdigest() != digest:
                    found.append(f"changed: {name}")
            except CotrendError as error:
                found += error.problems
        return list(dict.fromkeys(found)) or self._against_record(listed)

    def _against_record(self, listed: dict[str, str]) -> list[str]:
        """The manifest must agree with the hashes that the run itself recorded."""
        check_version(record := self.read_json(PROVENANCE), self.path)
        check_version(self.read_json(CONTENTS), self.path)
        try:
            contents = self.contents
            if not all(
                isinstance(each, list) for each in (contents.withheld, contents.index_only, contents.not_rerunnable)
            ):
                raise TypeError
            due = {contents.inputs[f]: digest for f, digest in record["inputs"].items() if f not in contents.withheld}
            due |= {path: digest for path, digest in record["results"].items() if contents.holds(path)}
        except (KeyError, TypeError, AttributeError):
            return [f"changed: {PROVENANCE} or {CONTENTS} (an entry is absent)"]
        found = [
            f"{'changed' if name in listed else 'missing'}: {name}" for name in due if listed.get(name) != due[name]
        ]
        extra = [name for name in listed if name.startswith(("results/", "inputs/")) and name not in (*due, PROVENANCE)]
        return found + [f"added: {name}" for name in extra]

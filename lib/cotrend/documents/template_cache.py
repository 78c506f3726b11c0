"""Keeps cotrend's compiled templates in the user's temporary folder. Compiling takes longer than filling them in."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from cotrend.storage.files import file_hash

# The code that sets up the compiler. No other runs while a template is compiled: see `authors.environment`.
_COMPILER = f"{jinja2.__version__} {file_hash(Path(__file__).with_name('authors.py'))}"


class _Cache(jinja2.FileSystemBytecodeCache):
    def get_source_checksum(self, source: str) -> str:
        return super().get_source_checksum(_COMPILER + source)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):  # which costs only time
            super().dump_bytecode(bucket)


def template_cache() -> jinja2.BytecodeCache | None:
    try:
        return _Cache(pattern="cotrend-template-%s.cache")
    except (OSError, RuntimeError):  # Jinja finds no folder that is the user's alone
        return None

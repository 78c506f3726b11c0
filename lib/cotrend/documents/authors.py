"""The Jinja environment, and the checking of authors' own Markdown sections."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from jinja2 import FileSystemLoader, StrictUndefined, TemplateSyntaxError, pass_context
from jinja2.ext import Extension
from jinja2.sandbox import SandboxedEnvironment

from cotrend import limits, wording
from cotrend.documents import markdown
from cotrend.documents.survey_models import terms_in_words
from cotrend.documents.template_cache import template_cache
from cotrend.errors import InputError
from cotrend.reconciliation.methods import TITLES
from cotrend.standardization.methods import method_names, model_parts, survey_method
from cotrend.storage.paths import RESULTS, TEMPLATES
from cotrend.storage.text_files import locate, read_bytes, read_text

IMAGE = re.compile(r"(!\[((?:[^\[\]]|\[[^\]]*\])*)\]\()(<[^>]+>|[^)\s]+)")
_IMAGE_TYPES = (".png", ".jpg", ".jpeg")


class _Labels(Extension):
    """Pandoc's {#fig-name} would otherwise open a Jinja comment."""

    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        return re.sub(r"\{#(?=(fig|tab|sec)-)", "{% raw %}{#{% endraw %}", source)


def environment() -> SandboxedEnvironment:
    """Compiled templates are kept, so no filter may run during compiling: hence `optimized` and `pass_context`."""
    jinja = SandboxedEnvironment(
        loader=FileSystemLoader(TEMPLATES),
        undefined=StrictUndefined,
        bytecode_cache=template_cache(),
        optimized=False,
        finalize=pass_context(lambda context, value: markdown.escape(value)),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        extensions=[_Labels],
    )
    jinja.filters |= {
        "sig": markdown.significant,
        "fixed": markdown.fixed,
        "end": markdown.interval_end,
        "percent": markdown.percent,
        "p": markdown.p_value,
        "count": lambda number: markdown.fixed(number, 0),
        "series": wording.series,
        "years": wording.year_list,
        "spelled": wording.spelled,
        "capital": wording.capital,
        "lower_first": wording.lower_first,
        "change": wording.change_in_words,
        "probability": wording.probability,
        "terms": terms_in_words,
        "family": wording.family_name,
        "method": lambda name: survey_method(name).title if name in method_names() else TITLES[name],
        "caution": wording.SURVEY_CAUTIONS.__getitem__,
        "part": lambda key: model_parts()[key].response,
        "parameters": lambda number: markdown.fixed(number, int(bool(number and number % 1))),
    }
    return jinja


def inspect_section(folder: Path, file: str, made_later: Callable[[str], bool]) -> dict[str, Any]:
    """The section's text, and the path within the study of each image that it shows."""
    text, _ = read_text(locate(folder, file), file, limits.CONFIG_BYTES)
    try:
        environment().compile(text)
    except TemplateSyntaxError as error:
        raise InputError(
            f"{file}, line {error.lineno}: {error.message} Correct the Jinja there, or put literal braces "
            "between {% raw %} and {% endraw %}."
        ) from None
    images = {}
    for _, caption, target in IMAGE.findall(text):
        path = posixpath.normpath(
            posixpath.join(posixpath.dirname(file.replace("\\", "/")), unquote(target.strip("<>")))
        )
        if "://" in target or not path.lower().endswith(_IMAGE_TYPES):
            raise InputError(f"{file}: the image {target} must be a PNG or JPEG file on this computer. Save it as one.")
        if not caption.strip():
            raise InputError(f"{file}: the image {target} has no caption, which an accessible PDF needs. Add one.")
        if locate(folder, path).resolve().is_relative_to((folder / RESULTS).resolve()):
            raise InputError(
                f"{file}: the image {target} is in {RESULTS}/, which a run rewrites. Copy it to another folder; "
                "the copy will not follow updates, and goes into archives even if its survey is confidential."
            )
        if not made_later(path):
            read_bytes(locate(folder, path), f"{file}: image {path}")
        images[target] = path
    return {"text": text, "images": images}

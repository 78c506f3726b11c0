"""cotrend archive: a finished study as one RO-Crate. docs/archives.md gives the layout."""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import mimetypes
import re
import zipfile
from pathlib import Path, PureWindowsPath
from typing import Any

import jinja2
from rocrate.model.contextentity import ContextEntity
from rocrate.rocrate import ROCrate

from cotrend import __version__, limits
from cotrend.config.loading import CONFIG, Study
from cotrend.errors import CotrendError, InputError, counted, listing
from cotrend.provenance.members import CONTENTS, CRATE, MANIFEST, Contents, manifest_bytes
from cotrend.provenance.record import Record
from cotrend.provenance.software import source_files
from cotrend.storage.files import json_bytes, replacing
from cotrend.storage.paths import BUNDLE, PACKAGE, PROVENANCE, TEMPLATES
from cotrend.storage.text_files import locate

_README = "README.html"


# Python's own table lacks these, and a machine's differs from another's.
_TYPES = {
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.12",
    ".xlsb": "application/vnd.ms-excel.sheet.binary.macroEnabled.12",
    ".ods": "application/vnd.oasis.opendocument.spreadsheet",
    ".yaml": "application/yaml",
    ".md": "text/markdown",
}


def write_archive(studies: list[Study], record: Record, texts: dict[str, list[str]], output: Path) -> list[str]:
    """`record` is the study's provenance, and is up to date. `texts` are the authors' files in each survey's report."""
    members, contents = _study_members(studies, record, texts)
    members |= _software_members(record) | {CONTENTS: json_bytes(contents)}
    page = jinja2.Template((TEMPLATES / "layout" / "review.html").read_text(encoding="utf-8"), autoescape=True)
    members[_README] = page.render(record=record, contents=contents, members=members).encode()
    members[CRATE] = _crate_metadata(members, record, contents)
    members[MANIFEST] = manifest_bytes(members)
    if len(members) > limits.ARCHIVE_MEMBERS or sum(map(len, members.values())) > limits.ARCHIVE_BYTES:
        raise InputError(
            f"the study is over an archive's limits of {limits.ARCHIVE_MEMBERS:,} files and "
            f"{limits.ARCHIVE_BYTES / 1e9:.0f} GB. Archive a copy that is run only to '--target tables'."
        )
    with replacing(output) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, data in sorted(members.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    lines = [
        f"Wrote {output}: {counted(len(members), 'file')}, SHA-256 {hashlib.sha256(output.read_bytes()).hexdigest()}"
    ]
    if contents.withheld:
        lines.append(f"Withheld as confidential, with only their hashes kept: {listing(contents.withheld)}")
    if record.overridden_config:
        lines.append(
            f"Its results follow the arguments given to Snakemake, which {PROVENANCE} holds, and not {CONFIG}."
        )
    if contents.not_rerunnable:
        lines.append(f"A reviewer cannot rerun {listing(contents.not_rerunnable)}: the covariates are in those files.")
    return lines


def _study_members(
    studies: list[Study], record: Record, texts: dict[str, list[str]]
) -> tuple[dict[str, bytes], Contents]:
    surveys = [(key, survey) for study in studies for key, survey in study.config.surveys.items()]
    # By hash, so that a confidential file stays out under any other name that it has in the config.
    hidden = {record.inputs[file] for _, survey in surveys if survey.confidential for file in survey.files}
    withheld = [file for file, digest in record.inputs.items() if digest in hidden]
    # A survey that shares a confidential file could show its rows, so it is treated alike.
    reduced = list(dict.fromkeys(key for key, survey in surveys if set(survey.files) & set(withheld)))
    # So could the text and images of its report.
    withheld = list(dict.fromkeys(withheld + [file for key in reduced for file in texts[key]]))
    study, analyses = studies[0], [item for each in studies for item in each.config.analyses.items()]
    names: dict[str, str] = {}
    for file in (file for file in record.inputs if file not in withheld):
        stem = re.sub(r"[^\w.-]+", "_", PureWindowsPath(file).name, flags=re.ASCII).strip(".")[-100:]
        names[file] = CONFIG if file == CONFIG else f"inputs/{len(names)}_{stem}"
    members = {name: _confirmed(locate(study.folder, file), record.inputs[file]) for file, name in names.items()}

    contents = Contents(
        inputs=names,
        withheld=withheld,
        index_only=reduced,
        not_rerunnable=list(dict.fromkeys(key for key, each in analyses if set(each.files) & set(withheld))),
        title=study.config.paper.title or "A cotrend study",
    )
    members |= {
        path: _confirmed(study.folder / path, record.results[path]) for path in record.results if contents.holds(path)
    }
    return members | {PROVENANCE: (study.folder / PROVENANCE).read_bytes()}, contents


def _confirmed(path: Path, digest: str) -> bytes:
    data = path.read_bytes()
    if hashlib.sha256(data).hexdigest() != digest:
        raise CotrendError(f"{path} changed while it was being archived. Run 'cotrend run', then archive again.")
    return data


def _software_members(record: Record) -> dict[str, bytes]:
    """The code that ran, laid out as in a clone, and the version of every package installed then."""
    members = {
        f"code/lib/cotrend/{path.relative_to(PACKAGE).as_posix()}": path.read_bytes()
        for path in source_files(PACKAGE)
        if not path.is_relative_to(PACKAGE / "bundle")
    }
    parts = [path for name in ("rules", "scripts", "profiles", TEMPLATES) for path in source_files(BUNDLE / name)]
    members |= {
        f"code/{path.relative_to(BUNDLE).as_posix()}": path.read_bytes() for path in [BUNDLE / "Snakefile", *parts]
    }
    assert record.run
    pins = [f"{name}=={version}" for name, version in record.run.environment.items() if name != "cotrend"]
    members["environment/requirements.txt"] = "\n".join([f"# Python {record.packages['python']}", *pins, ""]).encode()
    return members


def _media_type(name: str, data: bytes) -> str:
    suffix = PureWindowsPath(name).suffix.lower()
    known = _TYPES.get(suffix) or mimetypes.MimeTypes().types_map[True].get(suffix)
    return known or ("application/octet-stream" if b"\0" in data[:4096] else "text/plain")


def _crate_metadata(members: dict[str, bytes], record: Record, contents: Contents) -> bytes:
    assert record.run
    crate, finished = ROCrate(), record.run.finished
    notice = record.config["paper"]["notice"]
    crate.name = contents.title
    crate.description = (
        f"Config, inputs, results and code of a study made with cotrend {__version__}. {notice or ''}".strip()
    )
    crate.datePublished = dt.datetime.fromisoformat(finished)

    def context(identifier: str, kind: str, **properties: Any) -> Any:
        return crate.add(ContextEntity(crate, identifier, {"@type": kind, **properties}))

    terms = "The code is under the MIT licence. The data and results remain their owners', and are shared for review."
    crate.license = context("#terms", "CreativeWork", name="Terms of use", description=terms)
    if authors := record.config["paper"]["authors"]:
        crate.root_dataset["author"] = [
            context(f"#author-{i}", "Person", name=each["name"]) for i, each in enumerate(authors, 1)
        ]
    files = {}
    for name in [*members, MANIFEST]:
        properties = {"name": name, "encodingFormat": _media_type(name, members.get(name, b""))}
        if name in members:
            properties |= {"contentSize": str(len(members[name])), "sha256": hashlib.sha256(members[name]).hexdigest()}
        files[name] = crate.add_file(None, name, properties=properties)
    software = context("#cotrend", "SoftwareApplication", name="cotrend", version=__version__, url="code/")
    run = context("#run", "CreateAction", name="cotrend run", endTime=finished)
    run["instrument"], run["object"] = software, [files[name] for name in contents.inputs.values()]
    run["result"] = [files[name] for name in record.results if name in files]
    crate.root_dataset["mentions"] = run
    return json.dumps(crate.metadata.generate(), indent=1, sort_keys=True).encode()

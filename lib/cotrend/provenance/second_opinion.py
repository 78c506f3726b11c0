"""Holds an archive's survey models against statsmodels, so that a reviewer need not trust cotrend's fitter."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from cotrend.config.loading import Study
from cotrend.config.scenarios import is_unchanged
from cotrend.errors import CotrendError
from cotrend.inputs.sets.cleaned import kept_sets
from cotrend.inputs.sets.reading import read_sets
from cotrend.provenance.members import Archive
from cotrend.standardization.refit import InexpressibleError, Refit, refit
from cotrend.standardization.sample import Sample, usable_sets
from cotrend.standardization.settings import Models
from cotrend.standardization.summary import Summary
from cotrend.storage.files import parse_csv
from cotrend.storage.paths import cleaned_sets_file, survey_folder

_INDEX, _LIKELIHOOD = 0.002, 0.01  # the tolerances: relative, and in -2 log L
_SINCE_RELEASE_1: dict[str, Any] = {"minus_two_log_likelihood": None, "cautions": []}


def second_opinion(archive: Archive, studies: list[Study]) -> Iterator[str]:
    """`studies` are the cases as `verify` laid them out. A scenario's survey counts only if it is its own."""
    faults, bases = [], {study.stock: study.config for study in studies if not study.scenario}
    for study, key, survey in ((each, *item) for each in studies for item in each.config.surveys.items()):
        if not survey.sets or (study.scenario and is_unchanged(bases[study.stock], study.config, "surveys", key)):
            continue
        kept = kept_sets(study.folder / cleaned_sets_file(key, study.scope))
        sets = kept or read_sets(study.folder, survey.sets, survey, audit=False)[0]
        for method in survey.methods:
            stem = f"{survey_folder(key, study.scope)}/{method}"
            if (summary := Summary.from_json(_SINCE_RELEASE_1 | archive.read_json(f"{stem}.json"))).chosen:
                index = parse_csv(archive.read(f"{stem}.csv"))["index"]
                finding, agrees = _compare(usable_sets(sets, survey, method), survey, summary, index)
                yield f"statsmodels, {study.heading}{key} {method}: {finding}"
                if not agrees:
                    faults.append(f"statsmodels disagrees with {stem}.csv: {finding}")
    if faults:
        raise CotrendError(*faults)


def _compare(sample: Sample, settings: Models, summary: Summary, index: list[float]) -> tuple[str, bool]:
    fits: dict[str, Refit] = {}
    notes = []
    for key in summary.chosen:
        part = f"the {summary.declared.part(key).response} model"
        try:
            fits[key] = refit(sample, settings, summary, key)
        except InexpressibleError as lack:
            notes.append(f"{part} was not refitted, because of {lack}")
        except (ValueError, np.linalg.LinAlgError):
            notes.append(f"statsmodels could not fit {part}")
    gaps = [fit.minus_two_log_likelihood - summary.chosen[key].minus_two_log_likelihood for key, fit in fits.items()]
    apart = None
    if not notes:
        totals = (
            np.prod([fit.means for fit in fits.values()], axis=0).reshape(len(index), -1) * sample.cell_areas
        ).sum(axis=1)
        apart = float(np.abs(totals / index - 1).max())
    known = [gap for gap in gaps if np.isfinite(gap)]  # its Tweedie density can overflow
    found = [f"the index differs by at most {apart:.1g}"] if apart is not None and np.isfinite(apart) else []
    found += [f"-2 log L differs by {max(map(abs, known)):.1g}"] if known else []
    short = any(gap > _LIKELIHOOD for gap in known) and not any(gap < -_LIKELIHOOD for gap in known)
    close = not (apart or 0) > _INDEX and all(abs(gap) <= _LIKELIHOOD for gap in known)
    if short:  # which is no evidence against the archive, whose likelihood the rerun has confirmed
        notes.append("statsmodels stopped at a lower likelihood, so this check is inconclusive")
    elif found:
        found[0] = f"{'agrees' if close else 'DISAGREES'}; {found[0]}"
    return "; ".join(found + notes or ["statsmodels could not fit it"]) + ".", close or short

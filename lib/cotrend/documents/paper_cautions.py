"""The cautions of the paper's first page: those that could alter its conclusion, the most serious first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from cotrend.documents.narrative import Row
from cotrend.reconciliation.exported_index import INFLATION_MATTERS
from cotrend.wording import capital, lower_first, series

# The codes of an analysis's checks and of a survey's cautions, by the harm that they can do.
_HARMS = (
    # The index means nothing, or may be upside down.
    "not_converged no_process_variance no_overlap no_contrast sign_close_call opposed_surveys",
    # Its long-run change may be wrong.
    "out_of_proportion covariates_absorb_trend rival_maxima widespread_drift methods_disagree dominant_survey "
    "uneven_periods rescaling_matters unbalanced_constants effort_units encounter_offset misses_zeros mixed_delta "
    "shifting_ground damped_trend large_catches far_from_sets mesh",
    # Its last years may be.
    "retrospective poor_hindcast",
    # It will be trusted too much.
    "marginal_se implausible_precision zero_variance excess_scatter cancelling_errors few_surveys "
    "split_half unused_cluster few_clusters poor_fit",
    # Some of its years are weak.
    "dominant_set thin_year empty_year thin_years outliers unsampled_stratum goodman few_to_be_certain large_cvs",
)
_RANKS = {code: rank for rank, codes in enumerate(_HARMS) for code in codes.split()}
_UNLISTED = 3
# These cautions about a survey are left to the supplement, as are any beyond the most that a page can bear.
_MINOR = {"dropped_levels", "single_set_stratum", "few_levels", "stray_catch", "shared_error", "short_range"}
_MOST_ABOUT_SURVEYS = 8


@dataclass(frozen=True)
class PaperCaution:
    code: str
    text: str
    owners: tuple[str, ...]  # the surveys or analyses that it holds for; none if it is the only analysis
    kind: str  # "surveys" or "analyses"


def seriousness(code: str) -> int:
    """Lower is worse."""
    return len(_HARMS) if code in _MINOR else _RANKS.get(code, _UNLISTED)


def first_page_cautions(analyses: list[Row], surveys: Iterable[Row]) -> tuple[list[PaperCaution], int]:
    """The cautions to show, and how many about the surveys are left to the supplement."""
    of_analyses = _merged(each for analysis in analyses for each in _of_analysis(analysis, named=len(analyses) > 1))
    of_surveys = _merged(
        PaperCaution(code, finding, (survey["key"],), "surveys")
        for survey in surveys
        for code, finding in zip(survey["codes"], survey["findings"], strict=True)
    )
    shown = [each for each in of_surveys if each.code not in _MINOR][:_MOST_ABOUT_SURVEYS]
    return sorted(of_analyses + shown, key=lambda each: seriousness(each.code)), len(of_surveys) - len(shown)


def _of_analysis(analysis: Row, named: bool) -> Iterator[PaperCaution]:
    exported, owners = analysis["exported"], (capital(analysis["label"]),) if named else ()
    for check in exported["cautions"]:
        yield PaperCaution(check["code"], f"{check['finding']} {check['meaning']}", owners, "analyses")
    # That another method disagrees is recorded against that method, but bears on the conclusion too.
    for check in (each for checks in exported["other_cautions"].values() for each in checks):
        if check["code"] == "methods_disagree":
            text = f"{check['finding']} {check['meaning']}"
            if faults := analysis["fit"]["against_export"]:
                text += f" The DFA itself has cautions about {series(map(lower_first, faults))}."
            yield PaperCaution(check["code"], text, owners, "analyses")
    if analysis["export"]["se"] == "marginal" and exported["inflation"] > INFLATION_MATTERS:
        text = (
            "The exported standard errors overstate what is known of the trend. An assessment that takes the years "
            f"as independent needs them about {exported['inflation']:.1f} times as large."
        )
        yield PaperCaution("marginal_se", text, owners, "analyses")


def _merged(cautions: Iterable[PaperCaution]) -> list[PaperCaution]:
    """Each sentence once, the most serious first."""
    found: dict[str, PaperCaution] = {}
    for each in cautions:
        found[each.text] = replace(each, owners=found[each.text].owners + each.owners) if each.text in found else each
    return sorted(found.values(), key=lambda each: seriousness(each.code))

"""What can mislead in a spatial index: its mesh, a range that the mesh cannot show, and cells far from the sets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cotrend.cautions import Caution
from cotrend.errors import FitError
from cotrend.numerics.arrays import Array
from cotrend.standardization.estimation import Estimate
from cotrend.standardization.field_choice import fit_keeping_fields
from cotrend.standardization.fitting.penalties import MOST_ANISOTROPY
from cotrend.standardization.index import annual_index, predicted, relative_cv
from cotrend.standardization.model import Model
from cotrend.standardization.settings import Models
from cotrend.standardization.smoothed import is_smoothed
from cotrend.standardization.spatial.areas import Areas
from cotrend.standardization.spatial.distribution import centre_of_gravity
from cotrend.standardization.spatial.results import SecondMesh, SpatialSummary
from cotrend.standardization.terms.fields import ISOTROPIC, Anisotropy
from cotrend.wording import rounded, year_list

_FAR = 2.0  # in spacings of a usual year's sets, were they spread evenly over the grid
_MUCH, _MUCH_BEYOND = 0.25, 0.1  # of a year's index


def spatial_checks(
    estimate: Estimate, settings: Models, areas: Areas | None = None
) -> tuple[SpatialSummary, list[Caution]]:
    models = estimate.models
    space, years = models[0].part.sample.space, np.array(models[0].part.sample.years)
    assert space and settings.spatial and estimate.covariance is not None and estimate.at_mode is not None
    far_km, far_share = _far_from_sets(models)
    terms = (term for model in models for term in model.fixed_terms)
    used = list(dict.fromkeys(name for term in terms for name in term.columns if name != "year"))
    details = SpatialSummary(
        vertices=len(space.mesh.vertices),
        spacing_km=space.mesh.spacing(space.km),
        reml=settings.restricted,
        cells=len((grid := space.grid.of_year(years[-1])).km),
        area_km2=grid.areas.sum(),
        barren_km2=space.barren_km2,
        from_grid=[name for name in used if name in grid.values and name not in space.from_nearest_set],
        from_nearest_set=[name for name in used if name in space.from_nearest_set],
        averaged=[name for name in used if name not in grid.values],
        index_without_bias_correction=estimate.at_mode,
        centre_of_gravity=centre_of_gravity(models),
        far_km=far_km,
        far_share=far_share,
        areas=areas.summaries() if areas else None,
        notes=[note for part in estimate.selections for note in part.simplifications],
    )
    finer = "Give a finer 'mesh', or none." if settings.spatial.mesh else space.finer_mesh_advice(len(years))
    cautions = _of_range(estimate, details.spacing_km, finer) + _of_anisotropy(_anisotropy(models))
    if not (is_smoothed(models) and any(term.process != "independent" for model in models for term in model.fields)):
        cautions += _of_far_cells(years, far_km, far_share)  # which the others are made for, and their CVs allow for
    cautions += _of_unsampled_values(models, [name for name in details.from_grid if name in settings.numeric])
    if not settings.spatial.mesh and any(model.fields for model in models):
        try:
            details = replace(details, second_mesh=(second := _on_second_mesh(models, estimate, settings)))
            cautions += _of_meshes(years, second, relative_cv(estimate.covariance), details.vertices, finer)
        except FitError:
            finding = "The model could not be fitted on a second mesh, so the mesh's effect on the index is not known."
            cautions.append(Caution("mesh", finding, "Compare a run with other 'vertices' under 'spatial'."))
    return details, cautions


def _on_second_mesh(models: Sequence[Model], estimate: Estimate, settings: Models) -> SecondMesh:
    sample = models[0].part.sample
    assert sample.space
    space = sample.space.on_second_mesh(_anisotropy(models))
    others = [
        fit_keeping_fields(model.part.on(replace(sample, space=space), model.fit), model.terms, settings)
        for model in models
    ]
    if any(model.problem for model in others):
        raise FitError("no fit")
    annual = annual_index(others)
    gap = np.log(annual.values / estimate.index)
    cv = np.sqrt(np.sum(annual.covariances, axis=0).diagonal())
    return SecondMesh(len(space.mesh.vertices), annual.values, cv, np.exp(gap.mean()), np.expm1(gap - gap.mean()))


def _of_meshes(years: Array, second: SecondMesh, relative: Array, vertices: int, advice: str) -> list[Caution]:
    """On a common scale, since a catchability absorbs the rest."""
    gaps = np.abs(np.log1p(second.scaled_difference))
    if not (apart := gaps > relative).any():
        return []
    worst = np.where(apart, gaps, 0).argmax()
    finding = (
        f"The index depends on the mesh. With {second.vertices} vertices in place of {vertices}, it moves by more "
        f"than its standard error in {year_list(years[apart])}: on a common scale, by up to "
        f"{abs(second.scaled_difference[worst]):.0%}. Its CVs leave that out."
    )
    return [Caution("mesh", finding, advice)]


def _of_range(estimate: Estimate, spacing: float, advice: str) -> list[Caution]:
    short = [
        f"{rounded(km)} km for {part.predictor_name(k)}"
        for part in estimate.selections
        for k, km in (part.chosen.fit.ranges.items() if part.chosen.fit else ())
        if km < spacing
    ]
    finding = (
        f"The fields' range ({' and '.join(short)}) is under the mesh's spacing of {rounded(spacing)} km, so the "
        "mesh cannot show patches that small, and their size and variance are not to be relied on."
    )
    return [Caution("short_range", finding, advice)] if short else []


def _anisotropy(models: Sequence[Model]) -> Anisotropy:
    return next((model.fit.anisotropy for model in models if model.fit and model.fit.anisotropy), ISOTROPIC)


def _of_anisotropy(anisotropy: Anisotropy) -> list[Caution]:
    finding = "The anisotropy ran to its limit, so the sets cannot tell the fields' range in one direction."
    if np.abs(anisotropy).max() < MOST_ANISOTROPY:
        return []
    return [Caution("anisotropy", finding, "Remove 'anisotropy' from 'spatial', and compare the two runs.")]


def _far_from_sets(models: Sequence[Model]) -> tuple[float, Array]:
    """What counts as far, and the share of each year's index that comes from that far from its sets."""
    sample = models[0].part.sample
    assert sample.space
    places = [np.unique(sample.space.km[sample.factors["year"].codes == i], axis=0) for i in range(len(sample.years))]
    area = sample.space.grid.of_year(sample.years[-1]).areas.sum()
    far = _FAR * float(np.sqrt(area / np.median([len(each) for each in places])))
    return far, np.array([
        np.average(KDTree(own).query(cells.km)[0] > far, weights=cells.totals)
        for own, cells in zip(places, predicted(models), strict=True)
    ])  # fmt: skip


def _of_far_cells(years: Array, far: float, shares: Array) -> list[Caution]:
    finding = (
        f"In {year_list(years[shares > _MUCH])}, up to {shares.max():.0%} of the index comes from cells far from that "
        f"year's sets (over {rounded(far)} km). It is extrapolated there from the pattern of other years."
    )
    advice = "Give a 'grid' of the area that every year sampled, or leave those years out with 'where'."
    return [Caution("far_from_sets", finding, advice)] if (shares > _MUCH).any() else []


def _of_unsampled_values(models: Sequence[Model], names: list[str]) -> list[Caution]:
    """A term runs on in a straight line past the sets' values, which on a log scale can make fish out of nothing."""
    found = []
    for name in names:
        low, high = np.quantile(models[0].part.sample.covariates[name].values, [0, 1])
        share = max(
            np.average((cells.points[name] < low) | (cells.points[name] > high), weights=cells.totals)
            for cells in predicted(models)
        )
        finding = (
            f"Up to {share:.0%} of a year's index comes from cells whose {name} is outside the sets' range of "
            f"{rounded(low, 3)} to {rounded(high, 3)}, where its effect is a guess."
        )
        if share > _MUCH_BEYOND:
            found.append(Caution("far_from_sets", finding, "Trim the grid to that range."))
    return found

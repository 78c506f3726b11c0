"""What a spatial model adds to METHOD.json and diagnostics.json."""

from __future__ import annotations

from dataclasses import dataclass

from cotrend.numerics.arrays import Array
from cotrend.standardization.terms.fields import Ellipse
from cotrend.storage.json_values import optional


@dataclass(frozen=True)
class FieldsOfPredictor:
    range: float | None
    lasting_sd: float | None
    yearly_sd: float | None  # of a random walk, that of one year's step
    dropped: list[str]
    predictor: str | None = optional()  # its name, where there are two
    yearly: str | None = optional()  # ar1 or random_walk, where the yearly field carries over
    correlation: float | None = optional()
    ellipse: Ellipse | None = optional()  # with anisotropy


@dataclass(frozen=True)
class Fields(FieldsOfPredictor):
    second: FieldsOfPredictor | None = optional()

    @property
    def by_predictor(self) -> list[FieldsOfPredictor]:
        return [self, self.second] if self.second else [self]


@dataclass(frozen=True)
class AreaIndex:
    name: str
    area_km2: float
    index: Array
    cv: Array
    unsampled: Array  # which years had few or no sets in it


@dataclass(frozen=True)
class CentreOfGravity:
    x: Array
    x_se: Array
    y: Array
    y_se: Array
    longitude: Array | None = optional()
    latitude: Array | None = optional()


@dataclass(frozen=True)
class SecondMesh:
    vertices: int
    index: Array
    cv: Array
    level: float
    scaled_difference: Array


@dataclass(frozen=True)
class DesignBased:
    method: str
    year: Array
    index: Array
    cv: Array


@dataclass(frozen=True)
class SpatialSummary:
    vertices: int
    spacing_km: float
    reml: bool
    cells: int
    area_km2: float
    barren_km2: float
    from_grid: list[str]
    from_nearest_set: list[str]
    averaged: list[str]
    index_without_bias_correction: Array
    centre_of_gravity: CentreOfGravity
    far_km: float
    far_share: Array
    notes: list[str]
    second_mesh: SecondMesh | None = None
    beside: DesignBased | None = None
    areas: list[AreaIndex] | None = optional()


@dataclass(frozen=True)
class Mapped:
    places: Array
    values: Array
    count: int | None = optional()  # of which these are a random few


@dataclass(frozen=True)
class Maps:
    """Places are longitudes and latitudes if `on_globe`, and otherwise the file's own km."""

    on_globe: bool
    vertices: Array
    sets: Array
    triangles: Array
    density: Mapped
    residuals: dict[str, Mapped]

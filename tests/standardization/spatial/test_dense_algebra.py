"""Small spatial models against the same ones written out in dense algebra, with a field for every calendar year."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.interpolate import LinearNDInterpolator
from scipy.linalg import block_diag, expm
from scipy.sparse import csr_array
from scipy.spatial import Delaunay
from scipy.special import expit, gammaln, k1

import cotrend
from cotrend.standardization.fitting.field_laplace import FieldLaplace
from cotrend.standardization.fitting.precision import Precision
from cotrend.standardization.terms.design import Bordered
from cotrend.standardization.terms.fields import Ellipse, FieldPrecision, Matern


def lattice(columns, rows, side):
    return Delaunay(np.indices((columns, rows)).reshape(2, -1).T * side)


MESH, YEARS = lattice(5, 4, 50.0), np.array([2001, 2002, 2004, 2005])
GRID = pd.DataFrame((np.indices((8, 6)).reshape(2, -1).T + 0.5) * 25, columns=["x", "y"])
AT_VERTICES = LinearNDInterpolator(MESH, np.eye(len(MESH.points)))


def poisson(y, eta, values):
    return y * eta - np.exp(eta) - gammaln(y + 1), y - np.exp(eta), np.exp(eta)


def bernoulli(y, eta, values):
    return y * eta - np.logaddexp(0, eta), y - expit(eta), expit(eta) * expit(-eta)


def normal(y, eta, values):
    weight = np.full(len(y), np.exp(-2 * values["sigma"]))
    return (np.log(weight / (2 * np.pi)) - weight * (y - eta) ** 2) / 2, weight * (y - eta), weight


def matern_covariance(values):
    a, b = values.get("a", 0), values.get("b", 0)
    metric, c, g = expm(np.array([[a, b], [b, -a]])), np.zeros(len(MESH.points)), np.zeros((len(MESH.points),) * 2)
    planes = np.insert(MESH.points[MESH.simplices], 0, 1, axis=2)
    slopes, areas = np.linalg.inv(planes)[:, 1:], np.abs(np.linalg.det(planes)) / 2
    np.add.at(c, MESH.simplices, areas[:, None] / 3)
    np.add.at(
        g, (MESH.simplices[:, :, None], MESH.simplices[:, None]), areas[:, None, None] * slopes.mT @ metric @ slopes
    )
    kappa = np.sqrt(8) / np.exp(values["range"])
    return np.linalg.inv((kappa**4 * np.diag(c) + 2 * kappa**2 * g + g / c @ g) / (4 * np.pi * kappa**2))


class Dense:
    """The model as it is on paper, by covariances. `values` has the log of each sd and of the range."""

    def __init__(self, family, sets, y, yearly):
        self.family, self.sets, self.y, self.yearly, self.u = family, sets, y, yearly, 0.0
        self.a, self.cells = self.design(sets), [self.design(GRID.assign(year=year)) for year in YEARS]

    @staticmethod
    def design(table):
        """The lasting field, each calendar year's field, and each calendar year's effect."""
        own, year = AT_VERTICES(table[["x", "y"]].to_numpy()), np.eye(5)[table.year - 2001]
        return np.hstack([own, *(own * each[:, None] for each in year.T), year])

    def prior(self, values):
        t, space = np.arange(1, 6), matern_covariance(values)
        walk = np.minimum.outer(t, t)
        time = walk if self.yearly == "random_walk" else values.get("rho", 0.0) ** np.abs(t - t[:, None])
        centring = np.eye(5) - np.isin(2000 + t, YEARS) / len(YEARS)
        lasting, yearly, step = (np.exp(2 * values.get(name, -np.inf)) for name in ("lasting", "yearly", "step"))
        return block_diag(lasting * space, yearly * np.kron(time, space), step * centring @ walk @ centring.T)

    def laplace(self, values, t=0, tilt=0.0):
        """-log L with `tilt` times year t's total added to the log density, that total, and its log's variance."""
        sizes, axes = np.linalg.eigh(self.prior(values))
        root = (axes * np.sqrt(sizes.clip(0))) @ axes.T
        a, cells, z = self.a @ root, self.cells[t] @ root, self.u + np.zeros(len(root))
        effects = {year: values.get(year, values.get("intercept")) for year in YEARS}
        fixed = self.sets.year.map(effects).to_numpy()
        for _ in range(50):
            density, slope, weight = self.family(self.y, fixed + a @ z, values)
            totals = np.exp(effects[YEARS[t]] + cells @ z)
            precision = np.eye(len(z)) + (a.T * weight) @ a - tilt * (cells.T * totals) @ cells
            step = np.linalg.solve(precision, slope @ a - z + tilt * totals @ cells)
            if np.abs(step).max() < 1e-10:
                break
            z = z + step / max(1, np.abs(step).max())
        self.u, by_field = z, totals @ cells / totals.sum()
        value = density.sum() + tilt * totals.sum() - (z @ z + np.linalg.slogdet(precision)[1]) / 2
        return -value, totals.sum(), by_field @ np.linalg.solve(precision, by_field)


def estimates(result, key):
    part, rows = result.summary["chosen"][key], result.coefficients.query("part == @key")
    fields, effects = part["fields"], rows.estimate.to_numpy()
    found = dict(zip(YEARS, effects[0] + np.append(0, effects[1:]))) if effects[1:].size else {"intercept": effects[0]}  # noqa: B905
    sds = {"range": fields["range"], "lasting": fields["lasting_sd"], "yearly": fields["yearly_sd"]}
    sds |= {"step": part.get("year_sds", {}).get("year")} | part["shapes"]
    found |= {name: np.log(sd) for name, sd in sds.items() if sd}
    if ellipse := fields.get("ellipse"):
        turned = np.log(ellipse["longest"] / ellipse["shortest"]) * np.exp(2j * np.radians(90 - ellipse["bearing"]))
        found |= {"a": turned.real, "b": turned.imag}
    return found | ({"rho": fields["correlation"]} if "correlation" in fields else {})


def slopes(function, values, h=1e-3):
    moved = ([function(values | {name: values[name] + step}) for step in (h, -h)] for name in values)
    return np.array([(above - below) / (2 * h) for above, below in moved])


def curvature(function, values, h=5e-3):
    names, centre = list(values), function(values)

    def along(*these):
        ends = (function(values | {name: values[name] + step for name in these}) for step in (h, -h))
        return (sum(ends) - 2 * centre) / h**2

    own = np.array([along(name) for name in names])
    found = np.diag(own)
    for i, j in zip(*np.triu_indices(len(names), 1), strict=True):
        found[i, j] = found[j, i] = (along(names[i], names[j]) - own[i] - own[j]) / 2
    return found


@pytest.fixture(scope="module")
def spatial(tmp_path_factory):
    mesh = tmp_path_factory.mktemp("mesh") / "mesh.json"
    mesh.write_text(json.dumps({"vertices": MESH.points.tolist(), "triangles": (MESH.simplices + 1).tolist()}))
    return {"grid": GRID, "cell_area": 1, "mesh": mesh}


def simulated(seed, per_year=60):
    """Sets, and a predictor that has some of everything."""
    rng = np.random.default_rng(seed)
    sets = pd.DataFrame(rng.uniform(0, (200, 150), (4 * per_year, 2)), columns=["x", "y"]).assign(
        year=YEARS.repeat(per_year)
    )
    truth = {"range": 4.6, "lasting": -0.5, "yearly": -0.7, "rho": 0.5, "step": -0.7, "a": 0.4, "b": 0.3}
    prior = Dense(None, sets, None, "ar1").prior(truth)
    root = np.linalg.cholesky(prior + 1e-9 * np.eye(len(prior)))
    return sets, [Dense.design(sets) @ root @ rng.standard_normal(len(prior)) for _ in range(2)], rng


@pytest.mark.parametrize(
    ("year_effect", "keys"),
    [
        ("factor", {}),
        ("random_walk", {"yearly": "ar1", "lasting": False, "anisotropy": True}),
        ("none", {"yearly": "random_walk"}),
        pytest.param("factor", {"yearly": "random_walk", "anisotropy": True}, marks=pytest.mark.exhaustive),
        pytest.param("factor", {"yearly": "none"}, marks=pytest.mark.exhaustive),
    ],
)
def test_likelihood_index_and_cv(spatial, year_effect, keys):
    sets, (eta, _), rng = simulated(1)
    sets["catch"] = rng.poisson(np.exp(1.5 + eta))
    result = cotrend.standardize(sets, "count", family="poisson", year_effect=year_effect, spatial=spatial | keys)
    assert not result.summary["spatial"]["notes"]
    dense, values = Dense(poisson, sets, sets.catch.to_numpy(), keys.get("yearly")), estimates(result, "count")
    assert result.summary["chosen"]["count"]["parameters"] == len(values)
    assert result.summary["minus_two_log_likelihood"] == approx(2 * dense.laplace(values)[0], abs=1e-4)
    information = curvature(lambda each: dense.laplace(each)[0], values)
    np.linalg.cholesky(information)  # so it is a maximum, and lies this far off:
    assert np.linalg.solve(information, slopes(lambda each: dense.laplace(each)[0], values)) == approx(0, abs=2e-3)
    for t, (index, cv) in enumerate(zip(result.index["index"], result.index.cv, strict=True)):
        assert index == approx((dense.laplace(values, t, -1e-6)[0] - dense.laplace(values, t, 1e-6)[0]) / 2e-6, 1e-3)
        by_parameter = slopes(lambda each, t=t: np.log(dense.laplace(each, t)[1]), values)
        assert cv**2 == approx(
            dense.laplace(values, t)[2] + by_parameter @ np.linalg.solve(information, by_parameter), 0.01
        )


def test_the_parts_of_a_delta_model_have_their_own_fields_and_one_anisotropy(spatial):
    sets, (first, second), rng = simulated(1, per_year=120)
    first, second = first + np.sin((sets.x + sets.y / 2) / 45), second + np.cos(sets.y / 50 + sets.year / 3)
    sets["catch"] = (rng.random(len(sets)) < expit(0.5 + 2 * first)) * rng.lognormal(second, 0.4)
    keys = {"yearly": {"encounter": "none", "positive": "ar1"}, "lasting": [True, False], "anisotropy": True}
    result = cotrend.standardize(sets, "delta_lognormal", spatial=spatial | keys)
    assert "anisotropy" not in [each["code"] for each in result.summary["cautions"]]  # so it is not at a bound
    caught, encounter, positive = sets[sets.catch > 0], estimates(result, "binomial"), estimates(result, "lognormal")
    assert set(encounter) - set(positive) == {"lasting"} and set(positive) - set(encounter) == {
        "yearly",
        "rho",
        "sigma",
    }
    assert [encounter["a"], encounter["b"]] == approx([positive["a"], positive["b"]])
    parts = [
        (Dense(bernoulli, sets, (sets.catch > 0).to_numpy(float), None), encounter),
        (Dense(normal, caught, np.log(caught.catch.to_numpy()), "ar1"), positive),
    ]
    assert result.summary["minus_two_log_likelihood"] == approx(2 * sum(d.laplace(v)[0] for d, v in parts), abs=1e-4)
    assert sum(part["parameters"] for part in result.summary["chosen"].values()) == len(encounter) + len(positive) - 2
    one, other = (pd.Series(slopes(lambda each, d=d: d.laplace(each)[0], v), list(v)) for d, v in parts)
    assert one[["a", "b"]].abs().max() > 0.05  # alone, it would take another
    assert [*one.drop(["a", "b"]), *other.drop(["a", "b"]), *(one + other)[["a", "b"]]] == approx(
        [0] * (len(one) + len(other) - 2), abs=5e-3
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_block_tridiagonal_precision(seed):
    rng = np.random.default_rng(seed)
    years, fields, vertices, inner = rng.integers(1, 5), 1 + seed % 2, rng.integers(2, 6), seed % 3 * 2
    size = fields * vertices
    year = np.tile(np.arange(years).repeat(vertices), fields)  # of each coefficient after the inner ones
    places = [inner + np.flatnonzero(year == t) for t in range(years)]
    whole = rng.normal(size=(inner + years * size,) * 2)
    whole[inner:, inner:] *= np.abs(year - year[:, None]) <= (seed > 2)
    whole += whole.T + 4 * len(whole) * np.eye(len(whole))
    ties = [block + block.T for block in rng.normal(size=(years - 1 if seed > 2 else 0, size, size))]
    for these, those, tie in zip(places, places[1:], ties, strict=False):
        whole[np.ix_(these, those)] = whole[np.ix_(those, these)] = tie

    def blocks(matrix):
        return np.array([matrix[np.ix_(own, own)] for own in places]).reshape(years, fields, vertices, fields, vertices)

    precision = Precision(
        Bordered(whole[:inner, :inner], whole[inner:, :inner], blocks(whole), list(map(csr_array, ties)))
    )
    covariance, found = np.linalg.inv(whole), precision.inverse()
    assert precision.log_determinant == approx(np.linalg.slogdet(whole)[1])
    assert precision.solve(np.eye(len(whole))) == approx(covariance)
    assert found.diagonal == approx(blocks(covariance)) and found.border == approx(covariance[inner:, :inner])
    assert found.variances() == approx(covariance.diagonal()) and len(found.links) == len(ties)
    for these, those, link in zip(places, places[1:], found.links, strict=False):
        assert link == approx(covariance[np.ix_(these, those)])

    class Units:
        """In place of noise, each unit vector in turn."""

        left = list(np.eye(len(whole)).ravel())  # noqa: RUF012

        def standard_normal(self, count):
            return np.array([self.left.pop() for _ in range(count)])

    draws = np.array([precision.draw(Units()) for _ in whole])
    assert draws.T @ draws == approx(covariance)


def test_a_fine_mesh_gives_the_matern_covariance():
    points = lattice(31, 31, 1.0)
    field, centre = FieldPrecision(Matern(points.points, points.simplices), np.log(10)), 15 * 31 + 15
    scaled, covariance = (
        np.sqrt(8) / 10 * np.array([1e-6, 2, 5, 10]),
        np.linalg.solve(field.matrix, np.eye(31**2)[centre]),
    )
    assert covariance[centre + np.array([0, 2, 5, 10])] == approx(scaled * k1(scaled), abs=0.06)
    assert field.log_determinant == approx(np.linalg.slogdet(field.matrix)[1])


def test_the_correlation_is_the_same_all_round_the_ellipse():
    points, anisotropy = lattice(31, 31, 1.0), (0.4, -0.5)
    field = FieldPrecision(Matern(points.points, points.simplices), np.log(7), anisotropy)
    covariance = LinearNDInterpolator(points, np.linalg.solve(field.matrix, np.eye(31**2)[15 * 31 + 15]))
    ellipse, turn = Ellipse.of(7, anisotropy), np.linspace(0, np.pi, 8)
    rim = (
        (ellipse.longest * np.cos(turn) + 1j * ellipse.shortest * np.sin(turn))
        * 1j
        / np.exp(1j * np.radians(ellipse.bearing))
    )
    assert covariance(15 + rim.real, 15 + rim.imag) / covariance(15, 15) == approx(
        np.sqrt(8) * k1(np.sqrt(8)), abs=0.025
    )


def test_two_predictors_that_carry_over_in_their_own_ways(spatial):
    """The Poisson link's gradient is that of its likelihood, and its penalty's three forms are one matrix."""
    sets, (first, second), rng = simulated(1)
    sets["catch"] = (rng.random(len(sets)) > np.exp(-np.exp(first))) * rng.gamma(4, np.exp(second))
    keys = {"yearly": ["random_walk", "ar1"], "lasting": [True, False], "anisotropy": True}
    [part] = cotrend.standardize(sets, "poisson_link", spatial=spatial | keys)._result.estimate.selections
    assert list(map(str, part.asked)) == ["lasting field", "random-walk field", "second AR(1) field"]
    terms = (*part.chosen.fixed_terms, *part.asked)
    design = part.chosen.part.design(terms)
    laplace = FieldLaplace(part.chosen.part.response(terms), design, np.zeros(design.size), restricted=True)
    x = np.array([0.5, *(start + 0.2 for _, _, start in laplace.parameters.values())])
    gradient = laplace.expansion(x)[1]
    by_differences = [(laplace.value(x + step) - laplace.value(x - step)) / 2e-3 for step in 1e-3 * np.eye(len(x))]
    assert gradient == approx(by_differences, abs=1e-3)
    penalty, values = laplace.penalty(x), rng.normal(size=design.size - design.rank)
    precision = Precision(penalty.added_to(design.gram(np.zeros((2, 2, len(sets)))), design.rank))
    product = penalty.times(np.pad(values, (design.rank, 0)))
    assert precision.solve(product[design.rank :]) == approx(values)
    assert penalty.solve(product[None])[0, design.rank :] == approx(values)
    assert penalty.log_determinant(0) == approx(precision.log_determinant)

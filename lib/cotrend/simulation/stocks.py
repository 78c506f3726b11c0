"""Turns a config's stocks into whole settings, filling in what they inherit."""

from __future__ import annotations

from typing import Any

from cotrend.errors import InputError, Problems, suggestion
from cotrend.settings import as_list, validate
from cotrend.simulation.operating import unfished
from cotrend.simulation.published import STOCKS
from cotrend.simulation.settings import Simulation, Stock


def resolve_stocks(settings: Simulation) -> dict[str, Stock]:
    """Only the stocks and trials that the settings select."""
    stocks, problems = {}, Problems()
    for name, given in settings.stocks.items():
        with problems.collect(f"stocks.{name}: "):
            stocks[name] = validate(Stock, _inherited(name, dict(given or {})))
            if unfished(stocks[name]).z_zero <= stocks[name].z_min:
                raise InputError("it has too few pups to replace itself. Raise 'fecundity', or lower 'z_min'.")
    problems.raise_any()
    if settings.trials is None:
        return stocks
    known = [trial for stock in stocks.values() for trial in stock.trials]
    for trial in (trial for trial in settings.trials or [""] if trial not in known):
        raise InputError(f"trials: there is no trial '{trial}'. {suggestion(trial, known)}")
    kept = {
        name: {key: each for key, each in stock.trials.items() if key in settings.trials}
        for name, stock in stocks.items()
    }
    return {name: stocks[name].model_copy(update={"trials": trials}) for name, trials in kept.items() if trials}


def _block(value: Any, key: str) -> dict[str, Any]:
    if not isinstance(value, dict | None):
        raise InputError(f"'{key}' takes 'key: value' pairs, not {value!r}. Check the indentation.")
    return dict(value or {})


def _merged(base: Any, changes: Any) -> dict[str, Any]:
    """Surveys by name, where `changes` replace single keys."""
    base, changes = _block(base, "surveys"), _block(changes, "surveys")
    return {name: _block(base.get(name), name) | _block(changes.get(name), name) for name in base | changes}


def _inherited(name: str, given: dict[str, Any]) -> dict[str, Any]:
    """A stock starts from the published one that it is `like`, and each trial from the stock's surveys and fishing."""
    like = given.pop("like", name if name in STOCKS else None)
    if like is not None and str(like) not in STOCKS:
        raise InputError(f"like: '{like}' is not a published stock. {suggestion(str(like), STOCKS)}")
    base = STOCKS[like]() if like else {}
    surveys = _merged(base.pop("surveys", None), given.pop("surveys", None))
    stock = base | given
    fishing, trials = stock.pop("fishing", None), {}
    for key, changes in _block(stock.get("trials"), "trials").items():
        trial = _block(changes, key)
        whole = _merged(surveys, trial.get("surveys"))
        for absent in map(str, as_list(trial.pop("without", None) or [])):
            if whole.pop(absent, None) is None:
                raise InputError(f"trials.{key}.without: there is no survey '{absent}'. {suggestion(absent, whole)}")
        trials[key] = {"fishing": fishing} | trial | {"surveys": whole}
    return stock | {"trials": trials}

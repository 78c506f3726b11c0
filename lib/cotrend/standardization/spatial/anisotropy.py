"""One anisotropy for all the parts of a method."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cotrend.errors import FitError
from cotrend.standardization.fitting.fit import fit_with_one_anisotropy
from cotrend.standardization.fitting.penalties import ANISOTROPY
from cotrend.standardization.model import Model
from cotrend.standardization.selection import Selection
from cotrend.standardization.settings import Models


def with_one_anisotropy(parts: list[Selection], settings: Models) -> list[Selection]:
    """Each part was chosen with an anisotropy of its own. The chosen models are now fitted together."""
    own = {part.key: (part.chosen, fit) for part in parts if (fit := part.chosen.fit) and ANISOTROPY[0] in fit.working}
    if len(own) < 2:
        return parts
    try:
        given = [(model.part.response(model.terms), model.design, fit) for model, fit in own.values()]
        fits = fit_with_one_anisotropy(given, settings.restricted)
    except np.linalg.LinAlgError:
        raise FitError(
            "its parts could not be fitted with one anisotropy. Remove 'anisotropy' from 'spatial', or try tweedie."
        ) from None
    joint: dict[str, Model] = {}
    for (key, (model, before)), fit in zip(own.items(), fits, strict=True):
        parameters = model.parameters + sum(fit.curved_df.values()) - sum(before.curved_df.values())
        parameters -= len(ANISOTROPY) if joint else 0  # which only the first part counts
        joint[key] = replace(model, minus_two_log_likelihood=-2 * fit.log_likelihood, parameters=parameters, fit=fit)
    return [replace(part, chosen=joint.get(part.key, part.chosen)) for part in parts]

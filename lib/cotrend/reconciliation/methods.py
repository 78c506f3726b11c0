"""The declared methods, by name."""

from __future__ import annotations

import importlib
import pkgutil

from cotrend import reconciliation
from cotrend.reconciliation.declaration import Method

# The published method: the default, and the one whose results stand at the top of fit.json and in index.csv.
PUBLISHED = "dfa"

METHODS: dict[str, Method] = {
    folder.name: importlib.import_module(f"{reconciliation.__name__}.{folder.name}").METHOD
    for folder in pkgutil.iter_modules(reconciliation.__path__)
    if folder.ispkg
}
# Every index that can be exported, with the method that makes it and its title.
MADE_BY = {index: name for name, method in METHODS.items() for index in (name, *method.further_indices)}
TITLES = {index: METHODS[name].further_indices.get(index, METHODS[name].title) for index, name in MADE_BY.items()}

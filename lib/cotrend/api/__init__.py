"""The Python interface. Keywords are the config's keys, with the same defaults and checks."""

from cotrend.api.analyses import reconcile, reconcile_many
from cotrend.api.comparison import compare
from cotrend.api.indices import read_indices
from cotrend.api.surveys import standardize

__all__ = ["compare", "read_indices", "reconcile", "reconcile_many", "standardize"]

"""Dynamic factor analysis: `rescaling.py` prepares the indices, and `fit.py` hands them to one of two engines."""

"""A design and a family to estimates. `fit.py` is the way in."""

"""Sets to an annual index. Nothing here knows of files, Snakemake or plots.

Every model takes one road:

    terms/      terms make a design and its penalties
    families/   a family gives the likelihood
    fitting/    one fitter takes both
    index.py    one function turns the fits into an index

Each file in `methods/` declares a method, and `estimation.py` carries it out. `selection.py` and `stepwise.py` choose
the terms, and `diagnostics/` judges the result. `spatial/` has the mesh and the grid of a model with fields.
"""

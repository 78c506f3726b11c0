"""Sets to an annual index. Nothing here knows of files, Snakemake or plots.

Every model takes one road:

    terms/      terms make a design and its penalties
    families/   a family gives the likelihood
    fitting/    one fitter takes both
    index.py    one function turns the fits into an index

`parts.py` says which responses each method models, `selection.py` and `stepwise.py` choose their terms, and
`diagnostics/` judges the outcome. `spatial/` has the mesh and the grid of a model with fields, and
`design_based.py` the two indices that need no model.
"""

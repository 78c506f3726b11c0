"""Indices to one index. Each folder here is a method, declared in its `__init__.py`; `analysis.py` runs them."""

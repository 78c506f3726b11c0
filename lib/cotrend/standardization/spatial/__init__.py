"""Where a spatial model lives: its mesh, the grid that its index sums over, and the checks on both.

The fields themselves are terms like any other: see `terms/fields.py`.
"""

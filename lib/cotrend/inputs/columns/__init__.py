"""A table's columns as dates, positions and levels, and the choice of its rows."""

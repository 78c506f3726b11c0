"""The positions, grid and mesh of a spatial model."""

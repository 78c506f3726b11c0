"""A table to annual indices or covariates."""

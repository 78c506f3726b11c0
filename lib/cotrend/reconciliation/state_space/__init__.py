"""A random walk seen by every survey, with steady or with drifting catchability, at estimated variances."""

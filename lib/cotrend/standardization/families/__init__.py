"""Response distributions, each a subclass of `family.Family`. Count parameters follow gamlss, to compare with R."""

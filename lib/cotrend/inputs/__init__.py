"""Files to clean tables."""

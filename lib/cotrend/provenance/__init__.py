"""The record of a study, its archive, and the checks and comparisons made from them."""

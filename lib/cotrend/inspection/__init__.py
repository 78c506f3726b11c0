"""Reads every file that a study names, before anything is fitted."""

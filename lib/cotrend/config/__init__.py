"""The settings of a study, and the reading of config.yaml."""

"""CVs that hold where the model's distribution does not, and the checks that show whether they do."""

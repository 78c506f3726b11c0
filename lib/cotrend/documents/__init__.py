"""Results to prose and tables, and from there to PDF, Word and HTML. Nothing here fits a model."""

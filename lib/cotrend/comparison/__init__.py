"""Sets the finished results of scenarios, references and stocks side by side."""

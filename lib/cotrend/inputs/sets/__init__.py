"""Tables to sets, with their catches, strata and lengths."""

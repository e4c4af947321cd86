"""One file for each further rule, with its `Check` as `RULE`. The judge finds them by itself."""

"""Kind `load-dependent`: maintenance and dispatch planned together, where running harder wears faster."""

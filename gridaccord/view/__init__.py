"""The live view: Mesa's SolaraViz, served on this machine alone."""

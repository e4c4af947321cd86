"""The input of kind `annual`."""

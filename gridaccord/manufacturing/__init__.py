"""Kind `manufacturing`: its Mesa model, its results, and the pages that show them."""

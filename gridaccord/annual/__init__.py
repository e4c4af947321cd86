"""The annual study: its model, result tables and report."""

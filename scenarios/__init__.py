"""Input: typed scenarios, table reading, importers and bundled examples."""

"""Other tools' files as scenario tables: MATPOWER cases, load and price exports, and lists of outages."""

"""Published lists of outages as an outages table."""

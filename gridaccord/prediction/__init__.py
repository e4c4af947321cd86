"""`predict`: failure times from sensor readings, without a scenario."""

"""The largest inputs that are taken. Past these, time, memory or the solver's arithmetic would give way."""

MOST_PERIODS = 20_000
MOST_SCENARIOS = 100_000
MOST_JOBS = 20_000
MOST_UNITS = 20_000
MOST_BUSES = 100_000
MOST_LINES = 200_000
LARGEST_MW = 1e7
LARGEST_PRICE = 1e7
LARGEST_MONEY = 1e12

"""The IEEE Reliability Test System of 1979. The example's scenario.toml gives the credits."""

from collections.abc import Iterator, Sequence

from scenarios.files.csv_text import Cell

PEAK_MW = 2850
WEEKS = 52

# MW, number of units, cost per MWh, forced outage rate, weeks of maintenance
UNIT_TYPES = (
    (12, 5, 60.5, 0.02, 2),
    (20, 4, 130, 0.1, 2),
    (50, 6, 0, 0.01, 2),
    (76, 4, 17.16, 0.02, 3),
    (100, 3, 48.93, 0.04, 3),
    (155, 4, 13.68, 0.04, 4),
    (197, 3, 49.99, 0.05, 4),
    (350, 1, 13.56, 0.08, 5),
    (400, 2, 4.51, 0.12, 6),
)

# Each week's peak in percent of the year's, each day's of the week's from Monday, and each hour's load of the day's.
_WEEKLY = (
    *(86.2, 90.0, 87.8, 83.4, 88.0, 84.1, 83.2, 80.6, 74.0, 73.7, 71.5, 72.7, 70.4),
    *(75.0, 72.1, 80.0, 75.4, 83.7, 87.0, 88.0, 85.6, 81.1, 90.0, 88.7, 89.6, 86.1),
    *(75.5, 81.6, 80.1, 88.0, 72.2, 77.6, 80.0, 72.9, 72.6, 70.5, 78.0, 69.5, 72.4),
    *(72.4, 74.3, 74.4, 80.0, 88.1, 88.5, 90.9, 94.0, 89.0, 94.2, 97.0, 100.0, 95.2),
)
_DAILY = (93, 100, 98, 96, 94, 77, 75)
# A weekday, then a day of the weekend.
_WINTER = (
    (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63),
    (78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91, 90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81),
)
_SUMMER = (
    (64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72),
    (74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93, 93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80),
)
_SPRING_AND_AUTUMN = (
    (63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99, 93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70),
    (75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94, 91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85),
)


def hourly_load_mw() -> Iterator[float]:
    for week, weekly in enumerate(_WEEKLY, 1):
        season = _WINTER if week <= 8 or week >= 44 else _SUMMER if 18 <= week <= 30 else _SPRING_AND_AUTUMN
        for day, daily in enumerate(_DAILY):
            for hourly in season[day >= 5]:
                yield round(PEAK_MW * weekly * daily * hourly / 100**3, 6)


def tables() -> dict[str, Sequence[Sequence[Cell]]]:
    units: list[Sequence[Cell]] = [("unit", "p_max_mw", "cost_per_mwh", "forced_outage_rate")]
    jobs: list[Sequence[Cell]] = [("job", "unit", "duration", "earliest", "latest")]
    for mw, count, cost_per_mwh, outage_rate, weeks in UNIT_TYPES:
        for unit in (f"U{mw}-{number}" for number in range(1, count + 1)):
            units.append((unit, mw, cost_per_mwh, outage_rate))
            jobs.append((f"M-{unit}", unit, weeks, 1, WEEKS - weeks + 1))
    load: list[Sequence[Cell]] = [("hour", "load_mw"), *enumerate(hourly_load_mw(), 1)]
    return {"units.csv": units, "jobs.csv": jobs, "hourly_load.csv": load}

"""Demand and prices of `factory7`: a weekly pattern on two slower waves, with a price that follows demand."""

import math

from scenarios.files.csv_text import Cell

WEEK = (5150, 5250, 5300, 5200, 5050, 4600, 4450)


def demand_table(periods: int) -> list[list[Cell]]:
    waves = [600 * math.sin(math.tau * day / 98) + 120 * math.sin(math.tau * day / 17) for day in range(periods)]
    demand = [round(WEEK[day % 7] + wave, -1) for day, wave in enumerate(waves)]
    mean = sum(demand) / periods
    rows: list[list[Cell]] = [[t, amount, round(10 + 20 * amount / mean, 2)] for t, amount in enumerate(demand, 1)]
    return [["period", "demand", "price"], *rows]


def tables() -> dict[str, list[list[Cell]]]:
    return {"demand.csv": demand_table(196)}

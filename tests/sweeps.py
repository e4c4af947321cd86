"""What the tests of `sweep` share: a case whose answers are plain to see, and ways to run and read a sweep."""

import csv
import pickle
import time
from concurrent.futures import Future

from gridaccord.workers.piece import run_piece

# A is out for one hour, and the first is the cheapest: it loses 10 × 100. That hour's load allows a reserve margin of
# up to 0.25. Beyond that the job takes the second hour and loses 20 × 100, and beyond 1 there is no plan.
TWO_UNITS = {
    "scenario.toml": """
        format = 1
        kind = "negotiation"
        name = "two units"
        [horizon]
        periods = 3
        hours_per_period = 1
        [tables]
        units = "units.csv"
        series = "series.csv"
        jobs = "jobs.csv"
    """,
    "units.csv": "unit,p_max_mw,p_min_mw\nA,100,0\nB,100,0\n",
    "series.csv": "period,price,load_mw\n1,10,80\n2,20,50\n3,30,50\n",
    "jobs.csv": "job,unit,duration,earliest,group\nJ,A,1,1,north.1\n",
}


class WorkersInThisProcess:
    """Stands in for worker processes, which take seconds to start. After `most` pieces it presses Ctrl-C."""

    def __init__(self):
        self.pieces, self.most = [], None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def room(self):
        return 1

    def submit(self, piece):
        if len(self.pieces) == self.most:
            self.most = None
            raise KeyboardInterrupt
        self.pieces.append(piece)
        future = Future()
        future.set_result(_sent(run_piece(_sent(piece))))
        return future

    def answer(self, finished):
        return finished.result()


def _sent(value):
    return pickle.loads(pickle.dumps(value))


def rows_of(folder):
    with (folder / "sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def losses_of(folder):
    return [float(row["expected_loss"]) if row["expected_loss"] else None for row in rows_of(folder)]


def price_factors(count):
    """The setting for factors 1 to `count` on the price, and the loss at each."""
    factors = range(1, count + 1)
    return f"series.price={','.join(map(str, factors))}", [1000.0 * factor for factor in factors]


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the wait timed out"
        time.sleep(0.02)
    return found

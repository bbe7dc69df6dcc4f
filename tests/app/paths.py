"""Simulated paths, and the fit that each must give."""

import itertools
from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest

RATES = np.array([[-1.1, 1, 0.1], [0.2, -2.2, 2], [0.9, 0.1, -1]])
NAMES = ["run", "idle", "down"]
START = datetime(2025, 5, 14, 6)


def path(draw, visits, generator=RATES, names=NAMES, scale=3600, start=0):
    """Rows of (whole seconds, state), for rates in the unit `scale`."""
    state = draw.integers(len(generator))
    rows = []
    for _ in range(visits):
        rows.append((start, names[state]))
        start += 1 + int(draw.exponential(scale / -generator[state, state]))
        chances = generator[state].clip(0)
        state = draw.choice(len(chances), p=chances / chances.sum())
    return rows


def state_at(rows, times):
    places = np.searchsorted([time for time, _ in rows], times, side="right") - 1
    return [rows[place][1] for place in places]


def stamp(seconds):
    return START + timedelta(seconds=int(seconds))


def counted(*stretches):
    """The plain fit, for each hour."""
    jumps, times = Counter(), Counter()
    for rows in stretches:
        for (begin, state), (end, then) in itertools.pairwise(rows):
            times[state] += (end - begin) / 3600
            jumps[state, then] += state != then
    return pytest.approx({pair: count / times[pair[0]] for pair, count in jumps.items() if count}, rel=1e-7)


def fitted(found):
    """The rates of a fit, for each hour."""
    hours = {"s": 1 / 3600, "min": 1 / 60, "h": 1, "that of the log": 1 / 3600}[found["time_unit"]]
    return {(row["from"], row["to"]): row["rate"] / hours for row in found["rates"]}

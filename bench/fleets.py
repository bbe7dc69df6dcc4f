"""Large fleets of different two-state sources."""

import random
import time
from typing import Any

import numba
import numpy as np
from harness import SCRATCH, freshsim, heading, report
from numpy.typing import NDArray

QUERIES_FOR_EACH = 0.4


def write_fleet(sources: int, most_weight: int = 1) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The rates, which are spread evenly in the logarithm from 0.05 to 1, and the whole weights."""
    draw = random.Random(sources)
    rates = [(0.05 * 20 ** draw.random(), 0.05 * 20 ** draw.random()) for _ in range(sources)]
    weights = [draw.randint(1, most_weight) for _ in rates]
    lines = "".join(
        f"{down:.6g},{up:.6g},{weight}\n" for (down, up), weight in zip(rates, weights, strict=True)
    )
    (SCRATCH / f"fleet-{sources}.csv").write_text("ok->down,down->ok,weight\n" + lines)
    return np.array(rates), np.array(weights, float)


def scan(rates: NDArray[np.float64], gap: float, queries: int) -> int:
    """Asks the source that is most likely to have changed, as a user's own loop would."""
    samples, sampled = np.zeros(len(rates), np.int64), np.zeros(len(rates))
    for query in range(queries):
        best, chosen = -1.0, 0
        for k in range(len(rates)):
            both = rates[k, 0] + rates[k, 1]
            stale = rates[k, samples[k]] / both * (1 - np.exp(-both * (query * gap - sampled[k])))
            if stale > best:
                best, chosen = stale, k
        samples[chosen] ^= np.random.random() < best
        sampled[chosen] = query * gap
    return int(samples.sum())


def fleets() -> None:
    heading("Fleets")
    compiler: Any = numba.njit
    compiled = compiler(scan)
    for sources, seconds in ((100_000, 30), (1_000_000, 300)):
        rates, budget = write_fleet(sources)[0], QUERIES_FOR_EACH * sources
        run = freshsim(f"fleet --sources fleet-{sources}.csv --budget {budget} --scheduler whittle")
        row = run.json["results"][0]
        measured = (
            f"{run.seconds:.0f} s, {run.megabytes:.0f} MB, gap {row['gap']:.1e} ± {row['half_width']:.1e}"
        )
        met = run.seconds <= seconds and run.megabytes <= 2000 and row["half_width"] <= 1e-3
        report(f"`fleet`, {sources:,} sources", measured, f"{seconds} s, 2 GB", met)
        each = 1e3 * run.cpu_seconds / (budget * row["time"])
        report("all of its CPU time", f"{each:.2g} ms for each query that is scored")
        compiled(rates, 1 / budget, 1)
        start = time.perf_counter()
        compiled(rates, 1 / budget, 200)
        report("a Numba loop that scans them", f"{(time.perf_counter() - start) * 5:.2g} ms for each query")

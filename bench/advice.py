"""How often advice keeps its promise on a fresh log, and what it costs."""

import datetime
import math
import random
import statistics
from collections import Counter
from collections.abc import Callable

from harness import SCRATCH, freshsim, heading, report

TARGET, LOGS = 0.95, 100
Holding = Callable[[random.Random, int, float], float]


def exponential(draw: random.Random, visit: int, now: float) -> float:
    return draw.expovariate(1 / (2 + visit % 2))


def daily(draw: random.Random, visit: int, now: float) -> float:
    """One change an hour from 8 to 18 o'clock, and a twentieth of that at night."""
    time = now + draw.expovariate(1)
    while not 8 <= time % 24 < 18 and draw.random() > 0.05:
        time += draw.expovariate(1)
    return time - now


def flapping(draw: random.Random, visit: int, now: float) -> float:
    """Short outages, and one time in ten a long calm between them."""
    return draw.expovariate(1 / 40 if visit % 2 == 0 and draw.random() < 0.1 else 1)


def lognormal(sigma: float) -> Holding:
    return lambda draw, visit, now: draw.lognormvariate(math.log(2), sigma)


def write_log(name: str, holding: Holding, visits: int, seed: str) -> None:
    draw, now, rows = random.Random(seed), 0.0, ["time,state"]
    for visit in range(visits + 1):
        moment = datetime.datetime(2025, 3, 3) + datetime.timedelta(hours=now)
        rows.append(f"{moment.isoformat(timespec='milliseconds')},{('up', 'down')[visit % 2]}")
        now += holding(draw, visit, now)
    (SCRATCH / name).write_text("\n".join(rows) + "\n")


def promises(name: str, holding: Holding, visits: int) -> None:
    kept, costs, drifts, kinds = 0, [], 0, Counter[str]()
    for index in range(LOGS):
        write_log("seen.csv", holding, visits, f"{name} seen {index}")
        write_log("fresh.csv", holding, visits, f"{name} fresh {index}")
        run = freshsim(f"advise seen.csv --target {TARGET}")
        (SCRATCH / "advice.json").write_text(run.output)
        found = run.json
        later = freshsim("replay fresh.csv -e me --policy advice.json").json
        kept += later["results"][0]["estimate"] >= TARGET
        costs.append(found["query_rate"] * found["timer"]["period"])
        drifts += found["drift"] is not None
        kinds[found["kind"]] += 1
    cost = statistics.median(costs)
    measured = f"kept {kept}, cost {cost:.2f}, {drifts} said to drift, {dict(kinds)}"
    report(f"{name}, {visits:,} visits", measured, "85, 1.5", kept >= 85 and cost <= 1.5)


def advice() -> None:
    heading(f"Advice for {TARGET}, on {LOGS} pairs of logs")
    for visits in (100_000, 1_000_000):
        write_log("long.csv", flapping, visits, "long")
        seconds = freshsim(f"advise long.csv --target {TARGET}").seconds
        report(
            f"`advise`, {visits:,} visits",
            f"{seconds:.1f} s",
            f"{3e-4 * visits:g} s",
            seconds < 3e-4 * visits,
        )
    promises("exponential", exponential, 500)
    promises("daily", daily, 500)
    promises("flapping", flapping, 5000)
    promises("lognormal, sigma 0.5", lognormal(0.5), 5000)
    promises("lognormal, sigma 1.5", lognormal(1.5), 5000)

"""Models and logs of real size."""

import random
from datetime import datetime, timedelta

from harness import SCRATCH, freshsim, heading, report

UNITS = 16
MOST_DOWN = 2


def write_units(failure: float, repair: float) -> None:
    """Independent repairable units, and the chain of their count, which has the same labels and values."""
    states = range(2**UNITS)
    jumps = [f"{s} {s ^ 1 << k} {repair if s >> k & 1 else failure}\n" for s in states for k in range(UNITS)]
    (SCRATCH / "units.tra").write_text(f"{len(states)} {len(jumps)}\n" + "".join(jumps))
    labels = "".join(f"{s},{'up' if s.bit_count() <= MOST_DOWN else 'down'}\n" for s in states)
    (SCRATCH / "units.csv").write_text("state,label\n" + labels)
    lumped = [f"{n} {n + 1} {(UNITS - n) * failure}\n{n + 1} {n} {(n + 1) * repair}\n" for n in range(UNITS)]
    (SCRATCH / "count.tra").write_text(f"{UNITS + 1} {2 * UNITS}\n" + "".join(lumped))


def large() -> None:
    heading(f"65,536 states, {2**UNITS * UNITS:,} transitions and two labels")
    options = "-e me -e tau -e map --rate 0.3"
    by_count = ",".join("up" if n <= MOST_DOWN else "down" for n in range(UNITS + 1))
    for name, failure, repair in (("stiff", 0.01, 10), ("plain", 0.1, 1)):
        write_units(failure, repair)
        run = freshsim(f"validate units.tra --labels units.csv {options} --precision 1e-3")
        truth = freshsim(f"analyze count.tra --labels {by_count} {options}").json["results"]
        error = max(abs(a["exact"] - b["exact"]) for a, b in zip(run.json["results"], truth, strict=True))
        report(
            f"`validate`, {name}",
            f"{run.seconds:.1f} s, {run.megabytes:.0f} MB, exact to {error:.0e}",
            "30 s, 500 MB, 1e-8",
            run.seconds <= 30 and run.megabytes <= 500 and error <= 1e-8,
        )
    report("`inspect`", f"{freshsim('inspect units.tra --labels units.csv').seconds:.1f} s")
    report("`inspect`, 400 dense states", f"{freshsim('inspect family:dense:states=400').seconds:.1f} s")


def write_log(rows: int) -> str:
    """Five states, with ISO times. One visit in ten is thirty times as long as the others."""
    draw = random.Random(rows)
    now, state = datetime(2020, 1, 1), 0
    with (SCRATCH / f"log-{rows}.csv").open("w") as log:
        log.write("time,state\n")
        for _ in range(rows):
            log.write(f"{now.isoformat(timespec='milliseconds')},state {state}\n")
            now += timedelta(seconds=0.001 + draw.expovariate(1 / 1800 if draw.random() < 0.1 else 1 / 60))
            state = (state + draw.choice((1, 1, 2, 4))) % 5
    return f"log-{rows}.csv"


def logs() -> None:
    heading("Logs")
    small, big = (freshsim(f"fit {write_log(rows)}") for rows in (1_000_000, 10_000_000))
    met = big.seconds <= 15 and big.megabytes <= 1000
    report("`fit`, 10 million rows", f"{big.seconds:.1f} s, {big.megabytes:.0f} MB", "15 s, 1 GB", met)
    ratio = big.seconds / small.seconds
    report("against a tenth of the rows", f"{ratio:.1f} times as long", "about 10", ratio <= 13)
    seconds = freshsim(f"fit {write_log(100_000)} --phases auto").seconds
    report("`fit --phases auto`, 100,000 visits", f"{seconds:.1f} s", "30 s", seconds <= 30)

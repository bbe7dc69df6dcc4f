"""Runs the benchmarks and prints Markdown tables. Exits 1 if a target is missed."""

import argparse
import json
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable

from advice import advice, correction
from fleets import fleets
from gains import gains
from gpu import gpu
from harness import BIN, ROOT, SCRATCH, freshsim, heading, missed, report, timed, write_sparse
from models import model_hunt, models, storm
from scale import large, logs
from speed import reduction, speed


def write_named(name: str) -> str:
    """The same transitions as an edge list with named states."""
    rows = (line.split() for line in (SCRATCH / name).read_text().splitlines()[1:])
    (SCRATCH / "named.csv").write_text(
        "from,to,rate\n" + "".join(f"s{a},s{b},{rate}\n" for a, b, rate in rows)
    )
    return "named.csv"


def jobs() -> None:
    heading("Other jobs, on all cores")
    (SCRATCH / "sources.txt").write_text(
        "".join(f"family:birth-death:states=4,index={k}\n" for k in range(1000))
    )
    for work, line, target in [
        (
            "`analyze`, `me` and `tau`, 1,000 states, 20 rates",
            f"analyze {write_sparse(1000)} -e me -e tau:tau=0.5 --rate 0.1:2:20",
            15,
        ),
        ("`analyze`, `map`, 200 states", f"analyze {write_sparse(200)} -e map --rate 0.3", 5),
        ("`optimize`, `map`, 4 states", "optimize example:bdc4-policy -e map --budget 0.3", 0.1),
        ("`optimize`, `map`, 100 states", f"optimize {write_sparse(100)} -e map --budget 0.3", 10),
        ("`allocate`, `map`, 1,000 sources", "allocate --sources sources.txt -e map --budget 300", 10),
        ("`stress`, 1,000 rings, five estimators", "stress --family ring --states 3:12 --chains 1000", 60),
        ("the paper's campaign", "campaign example:paper --out paper", 120),
    ]:
        seconds = freshsim(line).seconds
        report(work, f"{seconds:.2f} s", f"{target:g} s", seconds < target)

    command = shlex.join([sys.executable, str(ROOT / "data" / "own" / "reversible.py")])
    for family, status in (("birth-death", 0), ("dense", 1)):
        words = f"stress --family {family} --states 6:8 --chains 1000 -e me --formula-command".split()
        seconds = timed(BIN / "freshsim", *words, command, status=status).seconds
        report(
            f"`stress`, a Python formula, 1,000 `{family}` chains", f"{seconds:.1f} s", "30 s", seconds < 30
        )

    numbered = write_sparse(1_000_000)
    for form, name in (("a PRISM list", numbered), ("an edge list with names", write_named(numbered))):
        seconds = freshsim(f"trace {name} -e me --rate 1 --events 1", repeats=3).seconds
        speed = (SCRATCH / name).stat().st_size / 1e6 / seconds
        report(f"reading a million states, as {form}", f"{speed:.0f} MB/s", "50 MB/s", speed >= 50)

    runs = []
    for count in (1000, 10_000):
        (SCRATCH / "study.toml").write_text(
            f'chains = ["example:bdc4"]\nrates = "0.1:3:{count}"\nprecision = 2e-3\n'
        )
        runs.append(freshsim(f"campaign study.toml --out study-{count}"))
    share = runs[1].json["run"]["bookkeeping_seconds"] / runs[1].seconds
    report(
        "a campaign of 10,000 points", f"{runs[1].seconds:.1f} s, {share:.1%} bookkeeping", "10%", share < 0.1
    )
    report(
        "its memory at 1,000 and 10,000 points",
        f"{runs[0].megabytes:.0f} and {runs[1].megabytes:.0f} MB",
        "flat",
        runs[1].megabytes < 1.25 * runs[0].megabytes,
    )


def coverage() -> None:
    print(flush=True)
    if subprocess.run([BIN / "bench_coverage"]).returncode != 0:
        missed.append("coverage")


def hunt() -> None:
    hunt_among("chains", 20_000, 0.003)


def sender_hunt() -> None:
    """The cases under push, which are a tenth of the hunt and most of its misses."""
    hunt_among("senders", 10_000, 0.03)


def fleet_hunt() -> None:
    """A tenth of its fleets have a source that keeps a sample for longer than any run."""
    hunt_among("fleets", 1_000, 0.15)


def target_hunt() -> None:
    """A false verdict is here a target that costs more than a budget which reaches it."""
    hunt_among("targets", 500, 0.01)


def hunt_among(cases: str, trials: int, most_unanswered: float) -> None:
    """Each miss is printed with its command. Its files stay in build/hunt."""
    folder = BIN.parent / "hunt" / cases
    shutil.rmtree(folder, ignore_errors=True)
    found = json.loads(
        subprocess.run(
            [BIN / "bench_hunt", cases, folder, str(trials)], stdout=subprocess.PIPE, check=True
        ).stdout
    )
    heading(f"The hunt for false verdicts: {found['trials']:,} trials")
    for name in ("false_verdicts", "crashes"):
        report(name.replace("_", " "), str(found[name]), "0", found[name] == 0)
    if cases == "targets":
        report("refused as bad input", f"{found['refused'] / found['trials']:.2%}")
        return
    covered = found["covered"] / found["with_formula"]
    report(f"coverage, of {found['with_formula']:,}", f"{covered:.1%}", "94% to 96%", 0.94 <= covered <= 0.96)
    report("more than 2.3 half-widths out", str(found["far_out"]))
    unanswered = found["unanswered"] / found["trials"]
    report("no answer", f"{unanswered:.2%}", f"{most_unanswered:.1%}", unanswered <= most_unanswered)
    report("refused as bad input", f"{found['refused'] / found['trials']:.2%}")
    failures = found["ill_advised"]
    report("advice that did not settle its run", f"{failures} of {found['advised']}", "0", failures == 0)
    report("by independent cycles", f"{found['by_cycles'] / found['trials']:.1%}")
    report("the slowest trial", f"{found['slowest_seconds']:.0f} s")


def bias() -> None:
    heading("Bias at a precision of 5e-6")
    for chain, rate in (("bdc4", 3), ("generic4", 10), ("ring4", 3)):
        rows = freshsim(
            f"validate example:{chain} -e me -e map --rate {rate} --precision 5e-6 --max-events 1e12"
        ).json["results"]
        errors = ", ".join(f"`{row['estimator']}` {-row['difference']:+.1e}" for row in rows)
        report(
            f"`{chain}` at rate {rate}, {rows[0]['events']:.1e} events",
            f"simulated less exact: {errors}",
            "agree",
        )


def pooled() -> None:
    """Short runs take narrow lanes. Their mean error shows any bias that those have."""
    heading("Runs of 1e9 events on narrow lanes, pooled")
    for words, runs in (
        ("-e me -e map", 60),
        ("-e me --queries periodic --delay exp:mean=0.5 --loss 0.3", 25),
        ("-e me --metric aoii", 200),
    ):
        line = f"validate example:bdc4 --rate 0.3 {words} --events 1e9 --alpha 1e-6 --seed"
        for rows in zip(*(freshsim(f"{line} {seed}").json["results"] for seed in range(runs)), strict=True):
            error = -sum(row["difference"] for row in rows) / runs
            width = sum(row["half_width"] for row in rows) / runs**1.5
            work = f"`{rows[0]['estimator']}` of `{words}`, {runs}e9 events"
            report(
                work,
                f"simulated less exact: {error:+.1e} ± {width:.1e}",
                "within 1.7 half-widths",
                abs(error) < 1.7 * width,
            )


def families() -> None:
    heading("1,000 chains of each family")
    for family in (
        "ring",
        "dense",
        "sparse",
        "circulation",
        "tied",
        "stiff",
        "clustered",
        "star",
        "birth-death",
    ):
        found = freshsim(f"stress --family {family} --chains 1000").json
        report(family, f"{found['violations']} violations, {found['unsettled']} unsettled", "no violation")


def peers() -> None:
    import peers

    peers.run()


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        part.__name__: part
        for part in (
            speed,
            gains,
            gpu,
            pooled,
            jobs,
            large,
            logs,
            advice,
            correction,
            fleets,
            coverage,
            hunt,
            sender_hunt,
            fleet_hunt,
            target_hunt,
            models,
            model_hunt,
            storm,
            reduction,
            bias,
            families,
            peers,
        )
    }
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        default=["speed", "jobs", "large", "logs", "coverage", "hunt"],
        help=f"of: {', '.join(parts)} (default: the first six)",
    )
    for name in parser.parse_args().parts:
        if name not in parts:
            parser.error(f"there is no part {name}; choose from {', '.join(parts)}")
        parts[name]()
    if missed:
        raise SystemExit("\nMissed: " + "; ".join(missed))


if __name__ == "__main__":
    main()

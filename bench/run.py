"""Runs the benchmarks and prints Markdown tables. Exits 1 if a target is missed."""

import argparse
import json
import random
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable

from harness import BIN, ROOT, SCRATCH, beside_textbook, freshsim, heading, missed, report, textbook_ns, timed


def write_sparse(states: int) -> str:
    """A ring with four more random jumps from each state, as a PRISM transition list."""
    draw = random.Random(states)
    lines = [
        f"{state} {target} {draw.uniform(0.2, 2):.6f}"
        for state in range(states)
        for target in sorted({(state + 1) % states, *draw.sample(range(states), 4)} - {state})
    ]
    (SCRATCH / f"{states}.tra").write_text(f"{states} {len(lines)}\n" + "\n".join(lines) + "\n")
    return f"{states}.tra"


def write_named(name: str) -> str:
    """The same transitions as an edge list with named states."""
    rows = (line.split() for line in (SCRATCH / name).read_text().splitlines()[1:])
    (SCRATCH / "named.csv").write_text(
        "from,to,rate\n" + "".join(f"s{a},s{b},{rate}\n" for a, b, rate in rows)
    )
    return "named.csv"


def speed() -> None:
    instruction_set = freshsim("inspect example:bdc4").json["run"]["instruction_set"]
    heading(f"Simulation on one core ({instruction_set})")
    report("textbook loop", f"{textbook_ns():.1f} ns")
    ns, ratio = beside_textbook(3e8, BIN / "bench_draws", 3e8)
    report("the draws alone", f"{ns:.2f} ns, {ratio:.1f}x")
    rates = [[{"probability": 0.5, "rate": 0.1}, {"probability": 0.5, "rate": 1}]] + [
        [{"probability": 1, "rate": 0.3}]
    ] * 3
    (SCRATCH / "policy.json").write_text(json.dumps({"policy": rates}))
    share = 1 if instruction_set == "AVX3" else 0.6
    for work, line, events, target in [
        ("`bdc4`, `me`", "example:bdc4 -e me --rate 0.3", 5e8, 12 * share),
        ("`bdc4`, `tau`", "example:bdc4 -e tau --rate 0.3", 5e8, 10 * share),
        ("`bdc4`, `map`", "example:bdc4 -e map --rate 0.3", 2e8, 7 * share),
        ("`bdc4`, all five", "example:bdc4 --rate 0.3", 1e8, 2.5 * share),
        ("1,000 states, `me`", f"{write_sparse(1000)} -e me --rate 0.3", 1e8, 4),
        ("100,000 states, `me`", f"{write_sparse(100_000)} -e me --rate 0.3", 1e8, 1),
        ("`bdc4`, `me`, state-dependent", "example:bdc4 -e me --state-rates 0.1,1,0.3,0.5", 1e8, 0),
        ("`bdc4`, `me`, randomised", "example:bdc4 -e me --policy policy.json", 1e8, 0),
        ("`bdc4`, `me`, reference engine", "example:bdc4 -e me --rate 0.3 --engine reference", 1e7, 0),
    ]:
        ns, ratio = beside_textbook(
            events, BIN / "freshsim", "simulate", *line.split(), "--events", events, "--threads", 1
        )
        report(work, f"{ns:.2f} ns, {ratio:.1f}x", f"{target:g}x" if target else "", ratio >= target)

    line = "simulate example:bdc4 -e me --rate 0.3"
    one, two = (freshsim(f"{line} --events 1e9 --threads {threads}", repeats=3) for threads in (1, 2))
    report(
        "two threads against one",
        f"{one.seconds / two.seconds:.2f}x",
        "1.8x",
        one.seconds / two.seconds >= 1.8,
    )
    longer = freshsim(f"{line} --events 1e10 --threads 2")
    report(
        "memory at 1e9 and 1e10 events",
        f"{two.megabytes:.1f} and {longer.megabytes:.1f} MB",
        "the same",
        longer.megabytes < two.megabytes + 1,
    )


def reduction() -> None:
    heading("Variance reduction: time to a half-width of 1e-4, on one core")
    for chain, rate in (
        ("bdc4", 0.3),
        ("bdc4", 3),
        ("generic4", 0.3),
        ("ring4", 0.3),
        ("bdc6", 1),
        ("star6", 0.3),
    ):
        for name, estimators in (("`me`", "-e me"), ("`map`", "-e map"), ("all five", "")):
            line = f"simulate example:{chain} {estimators} --rate {rate} --threads 1"
            plain, reduced = (
                freshsim(line + flag, repeats=3).seconds for flag in ("", " --variance-reduction")
            )
            report(
                f"`{chain}` at rate {rate}, {name}",
                f"{plain:.2f} s to {reduced:.2f} s, {plain / reduced:.1f}x",
            )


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
    """Each miss is printed with its command. Its files stay in build/hunt."""
    folder = BIN.parent / "hunt"
    shutil.rmtree(folder, ignore_errors=True)
    found = json.loads(
        subprocess.run([BIN / "bench_hunt", folder], stdout=subprocess.PIPE, check=True).stdout
    )
    heading(f"The hunt for false verdicts: {found['trials']:,} trials")
    for name in ("false_verdicts", "crashes"):
        report(name.replace("_", " "), str(found[name]), "0", found[name] == 0)
    covered = found["covered"] / found["with_formula"]
    report(f"coverage, of {found['with_formula']:,}", f"{covered:.1%}", "94% to 96%", 0.94 <= covered <= 0.96)
    report("more than 2.3 half-widths out", str(found["far_out"]))
    unanswered = found["unanswered"] / found["trials"]
    report("no answer", f"{unanswered:.2%}", "3%", unanswered <= 0.03)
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
        part.__name__: part for part in (speed, jobs, coverage, hunt, reduction, bias, families, peers)
    }
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        default=["speed", "jobs", "coverage", "hunt"],
        help=f"of: {', '.join(parts)} (default: the first four)",
    )
    for name in parser.parse_args().parts:
        if name not in parts:
            parser.error(f"there is no part {name}; choose from {', '.join(parts)}")
        parts[name]()
    if missed:
        raise SystemExit("\nMissed: " + "; ".join(missed))


if __name__ == "__main__":
    main()

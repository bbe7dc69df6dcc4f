"""The cost of an event in each scenario, and what variance reduction saves."""

import json
from collections.abc import Callable

from harness import BIN, SCRATCH, beside_textbook, freshsim, heading, report, textbook_ns, timed, write_sparse

PLAIN = "-e me --rate 0.3"
# The options on `bdc4`, and the target with AVX-512.
SCENARIOS = [
    (PLAIN, 14),
    ("-e me --state-rates .2,.4,.3,.5", 8),
    ("-e me --policy randomised.json", 6),
    (f"{PLAIN} --queries periodic", 7),
    (f"{PLAIN} --queries gamma:shape=3", 4),
    (f"{PLAIN} --delay fixed:time=0.5", 5),
    (f"{PLAIN} --delay exp:mean=0.5", 4),
    (f"{PLAIN} --metric aoii", 7),
    (f"{PLAIN} --metric mse", 8),
    (f"{PLAIN} --labels a,a,b,b", 8),
    (f"{PLAIN} --loss 0.3", 8),
    ("-e me --push 0.5 --delay exp:mean=0.4", 4),
    ("-e tau --rate 0.3", 10),
    ("-e map --rate 0.3", 7),
    ("--rate 0.3", 2.5),
    (f"{PLAIN} --wait-for-reply --delay exp:mean=0.5", 0),
    ("-e me --push-table [0,1,0.5,2;1,0,1,1;0.3,1,0,1;1,2,1,0]", 0),
    (f"{PLAIN} --backoff factor=2,steps=3", 0),
    (f"{PLAIN} --noise 0.05", 0),
    (f"{PLAIN} --queries aged --delay exp:mean=0.5", 0),
    (f"{PLAIN} --method cycles", 0),
    (f"{PLAIN} --method cycles --delay exp:mean=0.5", 0),
    (f"{PLAIN} --method cycles --metric aoii", 0),
    ("-e me --push 0.5 --method cycles", 0),
    (f"{PLAIN} --queries periodic --loss 0.3 --delay fixed:time=0.5 --metric aoii", 0),
]


def show(work: str, turn: Callable[[], float], target: float = 0) -> float:
    ns, ratio = beside_textbook(turn)
    report(work, f"{ns:.2f} ns, {ratio:.1f}x", f"{target:g}x" if target else "", ratio >= target)
    return ratio


def simulation(line: str, events: float = 1e8) -> Callable[[], float]:
    return lambda: freshsim(f"simulate {line} --events {events} --threads 1").ns_per_event


def gain_of_controls(line: str, precision: float) -> float:
    """In CPU time to the same half-width."""
    plain, reduced = (
        freshsim(f"simulate {line} --precision {precision} --threads 1{flag}", repeats=3).cpu_seconds
        for flag in ("", " --variance-reduction")
    )
    return plain / reduced


def speed() -> None:
    import scripts

    instruction_set = freshsim("inspect example:bdc4").json["run"]["instruction_set"]
    share = 1 if instruction_set.startswith("AVX3") else 0.6
    heading(f"Simulation on one core ({instruction_set})")
    report("textbook loop", f"{textbook_ns():.1f} ns")
    show("the draws alone", lambda: 10 * timed(BIN / "bench_draws", 1e8).cpu_seconds)
    mixed = [{"probability": 0.5, "rate": 0.1}, {"probability": 0.5, "rate": 1}]
    (SCRATCH / "randomised.json").write_text(json.dumps({"policy": [mixed, 0.3, 0.3, 0.3]}))
    ratios = [show(f"`{line}`", simulation(f"example:bdc4 {line}"), share * aim) for line, aim in SCENARIOS]
    show("slots, on 4 states", simulation(f"family:birth-death:states=4 --discrete {PLAIN}"))
    show("1,000 states", simulation(f"{write_sparse(1000)} {PLAIN}"), share * 4)
    show("100,000 states", simulation(f"{write_sparse(100_000)} {PLAIN}"), share)
    show("the reference engine", simulation(f"example:bdc4 {PLAIN} --engine reference", 1e7))
    for loop, option in (
        (scripts.periodic, "--queries periodic"),
        (scripts.delayed, "--delay fixed:time=0.5"),
    ):
        exact = freshsim(f"analyze example:bdc4 {PLAIN} {option}").json["results"][0]["exact"]
        show(f"a Numba loop for `{option}`", scripts.ns_per_event(loop, exact))

    gain = ratios[0] * gain_of_controls(f"example:bdc4 {PLAIN}", 5e-5)
    report(
        "time to a half-width, with variance reduction",
        f"{gain:.0f}x",
        f"{100 * share:g}x",
        gain >= 100 * share,
    )
    line = f"simulate example:bdc4 {PLAIN}"
    one, two = (freshsim(f"{line} --events 4e8 --threads {threads}", repeats=2) for threads in (1, 2))
    scaling = one.seconds / two.seconds
    report("two threads against one", f"{scaling:.2f}x", "1.8x", scaling >= 1.8)
    longer = freshsim(f"{line} --events 4e9 --threads 2")
    sizes = f"{two.megabytes:.1f} and {longer.megabytes:.1f} MB"
    report("memory at 4e8 and 4e9 events", sizes, "the same", longer.megabytes < two.megabytes + 1)


def reduction() -> None:
    heading("Variance reduction: CPU time to the same half-width")
    lines = [f"example:bdc4 {line}" for line, _ in SCENARIOS[:15] if "policy" not in line]
    lines += [f"example:ring4 -e {estimator} --rate 0.3" for estimator in ("me", "map")]
    lines += ["family:sparse:states=30 -e me --rate 1", f"family:birth-death:states=4 --discrete {PLAIN}"]
    for line in lines:
        precision = 3e-4 if "--metric" in line else 5e-5
        report(f"`{line}`", f"{gain_of_controls(line, precision):.1f}x")

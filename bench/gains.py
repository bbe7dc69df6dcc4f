"""CPU time on one core against the release 0.2.0, commit 853e8a9, and against a short script."""

import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import rivals
from fleets import write_fleet
from harness import BIN, ROOT, SCRATCH, generator, heading, report, timed

RELEASE = ROOT / "build" / "release"
QUICK_ENOUGH = 0.05
# A script gets freshsim's document, and gives its own value and freshsim's, with the difference allowed.
Script = Callable[[Any], tuple[float, float, float]]


def build_release() -> None:
    if (RELEASE / "built").exists():
        return
    RELEASE.mkdir(exist_ok=True)
    archive = subprocess.run(["git", "archive", "853e8a9"], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    subprocess.run(["tar", "-x"], cwd=RELEASE, input=archive.stdout, check=True)
    configure = ["--preset", "default", "-DFRESHSIM_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}"]
    for words in (
        configure,
        ["--build", "build", "-j", str(os.cpu_count()), "--target", "freshsim", "_core"],
    ):
        subprocess.run(["cmake", *words], cwd=RELEASE, stdout=subprocess.DEVNULL, check=True)
    (RELEASE / "built").touch()


def seconds_of_script(script: Script, document: Any) -> float:
    """The lesser of two turns, since the first also compiles. The script must get the right value."""
    turns = []
    for _ in range(2):
        start = time.process_time()
        own, ours, allowed = script(document)
        turns.append(time.process_time() - start)
        if not abs(own - ours) <= allowed:
            raise SystemExit(f"a script gives {own}, and freshsim {ours}")
    return min(turns)


def show(work: str, before: float, now: float, target: float, script: float | None, floor: float) -> None:
    beside = "" if script is None else f"; the script takes {script:.2g} s"
    met = before / now >= target or now < floor
    report(work, f"{now:.2g} s, {before / now:.3g}x{beside}", f"{target:g}x", met)


def compare(line: str, target: float, script: Script | None = None, status_before: int = 0) -> None:
    """The least of three turns in alternation. One is enough for the release where it is slow."""
    words = [*line.split(), "--threads", "1"]
    before: list[float] = []
    now = []
    for _ in range(3):
        if not before or before[0] < 3:
            before.append(
                timed(RELEASE / "build" / "bin" / "freshsim", *words, status=status_before).cpu_seconds
            )
        now.append(timed(BIN / "freshsim", *words).cpu_seconds)
    own = script and seconds_of_script(script, timed(BIN / "freshsim", *words, "--format", "json").json)
    show(f"`{line}`", min(before), min(now), target, own, QUICK_ENOUGH)


def chain(family: str, states: int) -> Any:
    """Its generator, as a formula of the user's own is given it."""
    import freshsim

    seen = []
    with warnings.catch_warnings(action="ignore"):  # Of so short a run, and a formula that gives no value.
        source = f"family:{family}:states={states}"
        freshsim.validate(source, "me", 1, formula=lambda generator: seen.append(generator), events=1e4)
    return np.array(seen[0])


def simulated(run: Callable[[int], float]) -> Script:
    """The script gets as many events as freshsim took."""

    def script(document: Any) -> tuple[float, float, float]:
        row = document["results"][0]
        return run(int(row["events"])), row["estimate"], 4 * row["half_width"]

    return script


def simulations() -> None:
    bdc4, sparse = np.array(generator("bdc4")), chain("sparse", 50)
    compare("simulate example:bdc4 -e me --rate 0.3 --events 1e9", 0.9)
    filtered = "-e filter --noise 0.1 --rate 1 --precision"
    compare(f"validate example:bdc4 {filtered} 3e-4", 15, simulated(lambda n: rivals.filtered(bdc4, n)))
    compare(
        f"simulate family:sparse:states=50 {filtered} 2e-3",
        50,
        simulated(lambda n: rivals.filtered(sparse, n)),
    )
    compare(
        "validate example:bdc4 -e me --rate 0.001",
        20,
        simulated(lambda n: rivals.stratified(bdc4, 0.001, n)),
        3,
    )
    for states in (17, 50):
        compare(f"validate family:sparse:states={states} --rate 1", 3)
    compare("validate example:bdc4 -e me --rate 1 --metric aos", 5)
    compare(
        "simulate example:bdc4 -e me --rate 0.3 --delay exp:mean=0.5 --variance-reduction --precision 5e-5", 2
    )


def formulas() -> None:
    def exactly(value: Callable[[], float]) -> Script:
        return lambda document: (value(), document["results"][0]["exact"], 1e-7)

    for family, states, target in (("ring", 200, 100), ("sparse", 1000, 20)):
        rates = chain(family, states)
        compare(
            f"analyze family:{family}:states={states} -e tau --rate 1",
            target,
            exactly(partial(rivals.tau, rates)),
        )
    rates = chain("sparse", 400)
    compare(
        "analyze family:sparse:states=400 -e me --metric aoii --rate 1",
        100,
        exactly(partial(rivals.held_aoii, rates)),
    )
    compare("analyze family:sparse:states=200 -e map -e tau --loss 0:0.5:20 --rate 1", 8)
    compare(
        "optimize family:sparse:states=400 --budget 0.3",
        20,
        lambda found: (rivals.best_rates(rates, 0.3), found["mbf"], 1e-4),
    )
    compare(
        "optimize family:sparse:states=6 --noise 0.05 -e bayes --queries periodic --memory 3 --budget 0.3", 15
    )
    compare(
        "optimize family:dense:states=20 --push optimal --metric aoii --budget 0.1 --delay exp:mean=0.5", 5
    )


def many_sources() -> None:
    def greedy(rates: Any, weights: Any) -> Script:
        def script(document: Any) -> tuple[float, float, float]:
            row = document["results"][0]
            own = rivals.greedy(rates, weights, row["budget"], row["warm_up"], row["time"])
            return own, row["estimate"], 4 * row["half_width"]

        return script

    for sources, target in ((100, 15), (1000, 10)):
        script = greedy(*write_fleet(sources, most_weight=4))
        compare(
            f"fleet --sources fleet-{sources}.csv --budget {0.4 * sources:g} --scheduler greedy",
            target,
            script,
        )
    rates, weights = write_fleet(20_000, most_weight=4)
    large = "--sources fleet-20000.csv --budget 8000"
    compare(
        f"allocate {large}",
        50,
        lambda found: (rivals.water_filling(rates, weights, 8000), found["mbf"], 1e-4),
    )
    compare(f"fleet {large} --metric aoii --precision 2e-3", 10)
    compare("fleet example:bdc4 example:star5 example:ring4 --copies 10 --budget 10 --metric aoii", 10)


def python_calls() -> None:
    def seconds(root: Any) -> Any:
        environment = os.environ | {"PYTHONPATH": str(root / "build" / "python")}
        words = [sys.executable, str(ROOT / "bench" / "python_calls.py")]
        return json.loads(
            subprocess.run(words, cwd=SCRATCH, env=environment, stdout=subprocess.PIPE, check=True).stdout
        )

    before = seconds(RELEASE)
    for work, (now, script) in seconds(ROOT).items():
        show(f"Python: {work}", before[work][0], now, 10, script, 0)


def gains() -> None:
    build_release()
    heading("Against the release 0.2.0")
    simulations()
    formulas()
    many_sources()
    python_calls()

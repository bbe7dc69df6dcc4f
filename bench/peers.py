"""Other tools on the same job: their speed, and Storm's values beside our exact ones."""

import random
import time
from collections.abc import Callable, Generator
from typing import Any

import numba
import numpy as np
import rebop
import simpy
import stormpy
from harness import SCRATCH, freshsim, generator, heading, report, textbook_ns

RATE = 0.3
Q = generator("bdc4")


def gillespie(q: Any, events: int) -> float:
    state, sample, now, fresh = 0, 0, 0.0, 0.0
    for _ in range(events):
        total = RATE - q[state, state]
        hold = np.random.exponential(1 / total)
        now += hold
        fresh += hold if state == sample else 0.0
        left = np.random.random() * total - RATE
        if left < 0:
            sample = state
            continue
        for target in range(4):
            left -= 0.0 if target == state else q[state, target]
            if left < 0:
                state = target
                break
    return fresh / now


def with_simpy(duration: float) -> float:
    environment = simpy.Environment()
    seen = {"state": 0, "sample": 0}
    sums = {"last": 0.0, "fresh": 0.0}

    def change(name: str, value: int) -> None:
        sums["fresh"] += (environment.now - sums["last"]) * (seen["state"] == seen["sample"])
        sums["last"] = environment.now
        seen[name] = value

    def source() -> Generator[Any, None, None]:
        while True:
            row = Q[seen["state"]]
            yield environment.timeout(random.expovariate(-min(row)))
            change("state", random.choices(range(4), [max(rate, 0) for rate in row])[0])

    def monitor() -> Generator[Any, None, None]:
        while True:
            yield environment.timeout(random.expovariate(RATE))
            change("sample", seen["state"])

    environment.process(source())
    environment.process(monitor())
    environment.run(until=duration)
    return sums["fresh"] / duration


def with_rebop(duration: float) -> None:
    """The source and the queries alone: rebop keeps no time averages, so this flatters it."""
    model = rebop.Gillespie()
    for i, row in enumerate(Q):
        model.add_reaction(RATE, [f"S{i}"], [f"S{i}"])
        for j, rate in enumerate(row):
            if rate > 0:
                model.add_reaction(rate, [f"S{i}"], [f"S{j}"])
    model.run({"S0": 1}, tmax=duration, nb_steps=1, rng=1)


def storm_value(q: list[list[float]], mode: int, phases: int, clock: float) -> float:
    """The long-run share of right estimates in the joint chain of source x, sample s and phase k."""
    size = len(q)
    moves = [
        f"<> x={i} -> {rate}:(x'={j});" for i, row in enumerate(q) for j, rate in enumerate(row) if rate > 0
    ]
    path = SCRATCH / "joint.sm"
    path.write_text(
        f"ctmc\nmodule m\nx:[0..{size - 1}]; s:[0..{size - 1}]; k:[0..{phases + 1}];\n{' '.join(moves)}\n"
        f"<> true -> {RATE}:(s'=x)&(k'=0);\n<> k<{phases} -> {clock}:(k'=k+1);\nendmodule\n"
    )
    right = f"(k<{phases} & x=s) | (k={phases} & x={mode})" if phases else "x=s"
    program = stormpy.parse_prism_program(path)
    formulas = stormpy.parse_properties(f"LRA=? [{right}]", program)
    model = stormpy.build_model[stormpy.Rational](program, formulas)
    return float(stormpy.model_checking(model, formulas[0]).get_value(model.initial_states[0]))


def run() -> None:
    heading("Peers on `bdc4` at rate 0.3, `me`, one core")
    ours = freshsim("simulate example:bdc4 -e me --rate 0.3 --events 5e8 --threads 1", repeats=3)
    row = ours.json["results"][0]
    report("freshsim", f"{ours.ns_per_event:.2f} ns")
    report("textbook C++ loop", f"{textbook_ns():.1f} ns")
    compiled = numba.njit(gillespie)
    compiled(np.array(Q), 10)
    peers: list[tuple[str, float, Callable[[float], object]]] = [
        ("Numba", 3e7, lambda events: compiled(np.array(Q), int(events))),
        ("rebop from Python", 3e7, lambda events: with_rebop(events * row["time"] / row["events"])),
        ("SimPy", 5e5, lambda events: with_simpy(events * row["time"] / row["events"])),
    ]
    for name, events, work in peers:
        start = time.perf_counter()
        work(events)
        report(name, f"{1e9 * (time.perf_counter() - start) / events:.1f} ns")

    worst = 0.0
    for example in ("generic4", "bdc4", "ring4"):
        mode = int(freshsim(f"inspect example:{example}").json["mode"]) - 1
        for spec, phases, clock in (
            ("me", 0, 1.0),
            ("exp:lambda=0.4", 1, 0.4),
            ("erlang:stages=6,lambda=0.7", 5, 4.2),
        ):
            exact = freshsim(f"analyze example:{example} -e {spec} --rate {RATE}").json["results"][0]["exact"]
            worst = max(worst, abs(exact - storm_value(generator(example), mode, phases, clock)))
    report(
        "`me`, `exp`, `erlang` against Storm, three chains", f"differ by {worst:.0e}", "1e-9", worst < 1e-9
    )

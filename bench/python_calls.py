"""Prints the seconds of some calls of the freshsim on the path, each with those of a script or null."""

import json
import timeit
import warnings
from collections.abc import Callable
from functools import partial

import freshsim
import numpy as np
import pandas
import rivals


def seconds(call: Callable[[], object], number: int = 1) -> float:
    return min(timeit.repeat(call, number=number, repeat=4)) / number


def main() -> None:
    warnings.simplefilter("ignore")
    draw = np.random.default_rng(1)
    found: dict[str, tuple[float, float | None]] = {}
    for states, number, options in ((4, 500, {}), (1000, 1, {"threads": 1})):
        rates = draw.random((states, states))
        np.fill_diagonal(rates, 0)
        np.fill_diagonal(rates, -rates.sum(axis=1))
        ours = partial(freshsim.analyze, rates, "me", 1, **options)
        if abs(ours()[0]["exact"] - rivals.held(rates)) > 1e-9:
            raise SystemExit("the script and freshsim differ")
        found[f"`analyze` on {states:,} dense states"] = (
            seconds(ours, number),
            seconds(partial(rivals.held, rates), number),
        )
    rows = 300_000
    states_of_rows = np.array(["ok", "slow", "down"])[np.cumsum(draw.integers(1, 3, rows)) % 3]
    frame = pandas.DataFrame({"time": np.cumsum(draw.exponential(1, rows)), "state": states_of_rows})
    found[f"`fit` on a frame of {rows:,} rows"] = seconds(partial(freshsim.fit, frame, threads=1)), None
    print(json.dumps(found))


if __name__ == "__main__":
    main()

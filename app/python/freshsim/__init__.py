"""Simulate and calculate how fresh an estimate of a Markov chain is.

Each function is the command of the same name, and gives the same numbers for the same seed. Any option of
the command is a keyword: `--max-events 1e9` is `max_events=1e9`. A chain is a NumPy array, a SciPy sparse
matrix, a pandas frame, nested lists, a path, or text such as "example:bdc4". Bad input raises ValueError.
"""

import json
import tempfile
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from freshsim import _convert, _core

__all__ = ["Report", "Rows", "allocate", "analyze", "inspect", "optimize", "simulate", "stress", "validate"]
__version__ = _core.version()

Estimators = str | Iterable[str] | None
Rates = float | str | Iterable[float] | None
Formula = Callable[[str, float | None], float]


class Report(dict[str, Any]):
    """The command's JSON. `rows` holds its CSV rows, for pandas.DataFrame; `status` is its exit status."""

    rows: list[dict[str, Any]]
    status: int


class Rows(list[dict[str, Any]]):
    """The command's `results`, for pandas.DataFrame. `report` is the whole JSON; `status` the exit status."""

    def __init__(self, report: Report) -> None:
        super().__init__(report["results"])
        self.report = report
        self.status = report.status


def _run(
    command: str, chains: Iterable[Any], options: dict[str, Any], formula: Formula | None = None
) -> Report:
    assume = options.pop("assume", None)
    with tempfile.TemporaryDirectory() as scratch:
        status, document, rows, notes = _core.run(
            command,
            [_convert.source(chain) for chain in chains],
            _convert.options(options, Path(scratch)),
            None if assume is None else _convert.source(assume),
            None if formula is None else lambda estimator, rate: float(formula(estimator, rate)),
        )
    for note in notes:
        warnings.warn(note, stacklevel=3)
    report = Report(json.loads(document))
    report.rows = json.loads(rows)
    report.status = status
    return report


def validate(
    chain: Any,
    estimators: Estimators = None,
    rate: Rates = None,
    *,
    formula: Formula | None = None,
    **options: Any,
) -> Rows:
    """Simulate, calculate, and judge whether the two agree.

    `formula(estimator, rate)` is your own value. If it is given, the verdicts are about it, and the rows gain
    `claim`, `difference` and `detectable_error`. Under `state_rates` or `policy` it gets None for the rate.
    """
    return Rows(_run("validate", [chain], {"estimators": estimators, "rate": rate, **options}, formula))


def simulate(chain: Any, estimators: Estimators = None, rate: Rates = None, **options: Any) -> Rows:
    """Measure by simulation alone, to `precision` or for a number of `events`."""
    return Rows(_run("simulate", [chain], {"estimators": estimators, "rate": rate, **options}))


def analyze(chain: Any, estimators: Estimators = None, rate: Rates = None, **options: Any) -> Rows:
    """Calculate the exact values alone."""
    return Rows(_run("analyze", [chain], {"estimators": estimators, "rate": rate, **options}))


def inspect(chain: Any, **options: Any) -> Report:
    """The stationary law, reversibility, spectrum, i*, tau* and MAP schedules."""
    return _run("inspect", [chain], options)


def optimize(chain: Any, budget: float, estimator: str | None = None, **options: Any) -> Report:
    """The best state-dependent query policy. The result can be passed on as `policy`."""
    return _run("optimize", [chain], {"budget": budget, "estimator": estimator, **options})


def allocate(chains: Iterable[Any], budget: float, estimator: str | None = None, **options: Any) -> Report:
    """The best split of a query budget over sources, with optional `weights`."""
    listed = [chains] if isinstance(chains, (str, Path)) else chains
    return _run("allocate", listed, {"budget": budget, "estimator": estimator, **options})


def stress(family: str = "ring", estimators: Estimators = None, **options: Any) -> Report:
    """Try estimators on a family of chains: `stress("ring", states=(3, 8), chains=100, out="found")`."""
    return _run("stress", [], {"family": family, "estimators": estimators, **options})

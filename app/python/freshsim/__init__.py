"""Simulate and calculate how fresh an estimate of a Markov chain is.

Each function is the command of the same name, and gives the same numbers for the same seed. Any option of
the command is a keyword: `--max-events 1e9` is `max_events=1e9`. A chain is a NumPy array, a SciPy sparse
matrix, a frame of pandas or polars, nested lists, a path, or text such as "example:bdc4".
An estimator is a spec such as "tau:tau=2", or a function that returns (times, values) for each state.
In `simulate`, `replay` and `stress`, `monitor` is a poller of your own, or a list: an object like `Monitor`.
Bad input raises ValueError.
"""

import contextlib
import shutil
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from freshsim import _claims, _convert, _core, _logs, _monitor, _notebook, _own, _scheduler
from freshsim._keywords import with_options
from freshsim._monitor import Monitor
from freshsim._scheduler import Scheduler
from freshsim._scratch import Scratch

__all__ = [
    "Monitor",
    "Report",
    "Rows",
    "Scheduler",
    "advise",
    "allocate",
    "analyze",
    "audit",
    "campaign",
    "fit",
    "fleet",
    "inspect",
    "optimize",
    "replay",
    "simulate",
    "stress",
    "trace",
    "validate",
]
__version__ = _core.version()

Estimator = str | _own.Function
Estimators = Estimator | Iterable[Estimator] | None
Rates = float | str | Iterable[float] | None
Formula = Callable[..., float | None]


class Report(dict[str, Any]):
    """The command's JSON. `rows` holds its CSV rows, for pandas.DataFrame; `status` is its exit status."""

    rows: list[dict[str, Any]]
    status: int
    figure: str | None = None  # As SVG, where a notebook has had it drawn.

    def _repr_html_(self) -> str:
        return _notebook.as_html(self.rows, self.figure, self)


class Rows(list[dict[str, Any]]):
    """The command's `results`, for pandas.DataFrame. `report` is the whole JSON; `status` the exit status."""

    def __init__(self, report: Report) -> None:
        super().__init__(report["results"])
        self.report = report
        self.status = report.status

    def _repr_html_(self) -> str:
        return _notebook.as_html(self, self.report.figure, self.report)


def _run(
    command: str, chains: Iterable[Any], options: dict[str, Any], formula: Formula | None = None
) -> Report:
    assume = options.pop("assume", None)
    monitors = _monitor.adapters(options.pop("monitor", None))
    indices = _scheduler.adapters(options.pop("index", None))
    if (claims := options.get("claim")) is not None:
        options["claim"] = list(
            map(_claims.as_text, [claims] if isinstance(claims, str) or callable(claims) else claims)
        )
    if isinstance(ranges := options.get("over"), Mapping):
        options["over"] = [f"{name}={low}:{high}" for name, (low, high) in ranges.items()]
    given = options.pop("estimator" if callable(options.get("estimator")) else "estimators", None)
    listed = [] if given is None else [given] if isinstance(given, str) or callable(given) else list(given)
    options["estimators"] = [spec for spec in listed if not callable(spec)]
    by_rate: Callable[[str, float | None], Any] | None = None
    if formula is not None and command == "validate" and not _own.takes_chain(formula):
        by_rate, formula = formula, None
    progress = _notebook.Progress()
    with Scratch() as scratch, contextlib.closing(progress):
        figure = None
        has_figure = command in ("validate", "simulate", "analyze", "trace", "fit", "replay", "advise")
        if options.get("model") is not None and command != "trace":
            has_figure = False
        if has_figure and options.get("plot") is None and _notebook.is_notebook():
            if shutil.which("gnuplot"):
                options["plot"] = figure = scratch / "figure.svg"
            else:
                warnings.warn("results show no figure until gnuplot is installed", stacklevel=3)
        if command in ("fit", "replay", "advise"):
            chains = [path for log in chains for path in _logs.files(log, scratch)]
            options = _logs.with_plain_times(options)
        if callable(options.get("family")):
            options["family"] = _convert.drawn_family(
                options["family"], options.pop("chains", None) or 100, scratch
            )
        sources = [_convert.source(chain) for chain in chains if chain is not None]
        status, document, rows, notes = _core.run(
            command,
            sources,
            _convert.options(options, sources[0][3] if sources else [], scratch),
            None if assume is None else _convert.source(assume),
            None if by_rate is None else lambda estimator, rate: float(by_rate(estimator, rate)),
            None if formula is None else _own.formula(formula),
            _own.estimators(filter(callable, listed)),
            monitors,
            indices,
            progress,
        )
        drawn = figure.read_text(encoding="utf-8") if figure is not None and figure.exists() else None
    for note in notes:
        warnings.warn(note, stacklevel=3)
    report = Report(document)
    report.rows = rows
    report.status = status
    report.figure = drawn
    return report


@with_options
def validate(
    chain: Any = None,
    estimators: Estimators = None,
    rate: Rates = None,
    *,
    formula: Formula | None = None,
    **options: Any,
) -> Rows:
    """Simulate, calculate, and judge whether the two agree.

    With a `formula`, the verdicts are about your own value, and the rows gain `claim`, `difference` and
    `detectable_error`. It names what it needs of the question, as in `formula(generator, stationary, rate)`,
    and may return None where it does not apply. One that needs no part of the chain is called as
    `formula(estimator, rate)`. Under `state_rates` or `policy` the rate is None.
    """
    return Rows(_run("validate", [chain], {"estimators": estimators, "rate": rate, **options}, formula))


@with_options
def simulate(chain: Any = None, estimators: Estimators = None, rate: Rates = None, **options: Any) -> Rows:
    """Measure by simulation alone, to `precision` or for a number of `events`."""
    return Rows(_run("simulate", [chain], {"estimators": estimators, "rate": rate, **options}))


@with_options
def analyze(chain: Any = None, estimators: Estimators = None, rate: Rates = None, **options: Any) -> Rows:
    """Calculate the exact values alone."""
    return Rows(_run("analyze", [chain], {"estimators": estimators, "rate": rate, **options}))


@with_options
def inspect(chain: Any = None, **options: Any) -> Report:
    """The stationary law, reversibility, spectrum, i*, tau* and MAP schedules."""
    return _run("inspect", [chain], options)


@with_options
def optimize(
    chain: Any = None, budget: Rates = None, estimator: Estimator | None = None, **options: Any
) -> Report:
    """The best state-dependent query policy. The result can be passed on as `policy`."""
    return _run("optimize", [chain], {"budget": budget, "estimator": estimator, **options})


@with_options
def allocate(
    chains: Iterable[Any], budget: Rates = None, estimator: Estimator | None = None, **options: Any
) -> Report:
    """The best split of a query budget over sources, with optional `weights`."""
    listed, options["weights"] = _convert.weighted(chains, options.get("weights"))
    return _run("allocate", listed, {"budget": budget, "estimator": estimator, **options})


@with_options
def fleet(
    chains: Iterable[Any] = (),
    budget: Rates = None,
    estimator: Estimator | None = None,
    *,
    index: _scheduler.Index | Iterable[_scheduler.Index] | None = None,
    **options: Any,
) -> Rows:
    """Compare schedulers for many sources, and hold them against the bound.

    An `index(source, sample, age)` of your own runs beside them. `source` is the position in the list.
    """
    listed, options["weights"] = _convert.weighted(chains, options.get("weights"))
    return Rows(_run("fleet", listed, {"budget": budget, "estimator": estimator, "index": index, **options}))


@with_options
def stress(
    family: Any = None, estimators: Estimators = None, *, formula: Formula | None = None, **options: Any
) -> Report:
    """Try estimators on a family of chains: `stress("ring", states=(3, 8), chains=100, out="found")`.

    With a `formula(generator, stationary, rate)`, the field `counterexample` is the smallest case found on
    which it is wrong, or None. With a `claim`, it is one on which that fails. A family of your own is a
    folder of chains, or a function that gives the chain with the number 0, 1 and so on.
    """
    return _run("stress", [], {"family": family, "estimators": estimators, **options}, formula)


@with_options
def trace(
    chain: Any = None, estimators: Estimators = None, rate: float | None = None, **options: Any
) -> Rows:
    """Follow one path, event by event."""
    return Rows(_run("trace", [chain], {"estimators": estimators, "rate": rate, **options}))


@with_options
def campaign(
    study: str | Path,
    out: str | Path | None = None,
    *,
    estimators: Iterable[_own.Function] | None = None,
    formula: Formula | None = None,
    **options: Any,
) -> Report:
    """Run or resume the sweeps of a TOML file. The results and the report are written into `out`.

    Your own `estimators` and `formula` join every study.
    """
    return _run("campaign", [study], {"out": out, "estimators": estimators, **options}, formula)


@with_options
def audit(**options: Any) -> Rows:
    """Check the paper's results, one by one, against simulation."""
    return Rows(_run("audit", [], options))


@with_options
def advise(log: Any, target: Rates = None, budget: Rates = None, **options: Any) -> Report:
    """Find the cheapest poller that keeps a target on a log. The result serves as a policy."""
    return _run("advise", [log], {"target": target, "budget": budget, **options})


@with_options
def fit(log: Any, phases: int | str | None = None, **options: Any) -> Report:
    """Fit a chain to a log: a path, a frame, a series of states, or several. The result serves as a chain."""
    return _run("fit", [log], {"phases": phases, **options})


@with_options
def replay(log: Any, estimators: Estimators = None, rate: Rates = None, **options: Any) -> Rows:
    """Run the monitor against a log: a path, a pandas frame, or a series of states."""
    return Rows(_run("replay", [log], {"estimators": estimators, "rate": rate, **options}))

"""A fleet's scheduler to deploy, and the adapter for an index of the user's own."""

import operator
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from freshsim import _convert, _core
from freshsim._scratch import Scratch

Index = Callable[[int, str, float], float]
Adapter = tuple[str, Callable[[int, str, list[float]], list[float]]]


def adapters(given: Index | Iterable[Index] | None) -> list[Adapter]:
    """Each under its own name. Namesakes, such as lambdas, are numbered."""

    def adapter(index: Index) -> Callable[[int, str, list[float]], list[float]]:
        return lambda source, sample, ages: [float(index(source, sample, age)) for age in ages]

    listed = [] if given is None else [given] if callable(given) else list(given)
    return list(zip(_convert.distinct_names(listed), map(adapter, listed), strict=True))


class Scheduler:
    """Chooses which source to ask next. It takes the arguments of `fleet`, with at most one scheduler.

    The default is "whittle". Sources are numbered from 0, with the copies of each in a row. Times are in the
    chains' unit, from any origin. Readings and estimates are names. A copy or a pickle makes it again from
    those arguments, and resumes. A query with no reply after `timeout` counts as lost. By default that is
    the time of one round of all sources.
    """

    def __init__(
        self,
        chains: Iterable[Any] = (),
        budget: float | None = None,
        estimator: str | None = None,
        *,
        index: Index | None = None,
        timeout: float | None = None,
        **options: Any,
    ) -> None:
        listed, options["weights"] = _convert.weighted(chains, options.get("weights"))
        self._arguments = listed, budget, estimator, {"index": index, "timeout": timeout, **options}
        self._edits: list[tuple[Any, ...]] = []
        sources = [_convert.source(chain) for chain in listed]
        given = {"budget": budget, "estimator": estimator, **options}
        with Scratch() as scratch:
            pairs = _convert.options(given, sources[0][3] if sources else [], scratch)
            self._scheduler, notes = _core.make_scheduler(sources, pairs, adapters(index), timeout)
        for note in notes:
            warnings.warn(note, stacklevel=2)

    def __len__(self) -> int:
        return self._scheduler.size()

    @property
    def names(self) -> list[str]:
        """A source's number is its position here."""
        return self._scheduler.names()

    def add(self, name: str, chain: Any, weight: float = 1) -> None:
        self._scheduler.add(name, _convert.source(chain), float(weight))
        self._edits.append(("add", name, chain, weight))

    def remove(self, name: str) -> None:
        """The later sources move up by one."""
        self._scheduler.remove(name)
        self._edits.append(("remove", name))

    def next_source(self, time: float) -> int:
        """The source to ask now. It is not named again until it has been observed, or has timed out."""
        return self._scheduler.next_source(float(time))

    def observe(self, source: int, time: float, reading: object) -> None:
        """Tell it what was read at this time, or None if the query was lost."""
        self._scheduler.observe(self._number(source), float(time), None if reading is None else str(reading))

    def estimate(self, source: int, time: float) -> str:
        """Its estimate at a time that is not before the source's last reading."""
        return self._scheduler.estimate(self._number(source), float(time))

    def save(self) -> str:
        """All that it has been told, as JSON."""
        return self._scheduler.save()

    def resume(self, saved: str, now: float | None = None) -> None:
        """Go on from there, with any sources, budget and scheduler. Sources are matched by name.

        If the clock has started again, the last call counts as made at `now`.
        """
        self._scheduler.resume(saved, now)

    def __getstate__(self) -> tuple[Any, ...]:
        return *self._arguments, self.save(), *self._edits

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        chains, budget, estimator, options, saved, *edits = state
        Scheduler.__init__(self, chains, budget, estimator, **options)
        for method, *arguments in edits:
            getattr(self, method)(*arguments)
        self.resume(saved)

    def _number(self, source: int) -> int:
        if operator.index(source) < 0:
            raise ValueError(f"there is no source {source}; they are numbered from 0 to {len(self) - 1}")
        return operator.index(source)

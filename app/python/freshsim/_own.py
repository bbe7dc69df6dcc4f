"""A user's functions, in the forms that the library calls: each takes a question as a line of JSON."""

import inspect
import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from freshsim import _convert

Function = Callable[..., Any]
Schedules = list[tuple[list[float], list[str]]]

_SYMBOLS = {"Q": "generator", "pi": "stationary", "mu": "rate"}
_ARRAYS = ("generator", "stationary", "assumed_generator", "cost")


def _name(function: Function) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def takes_chain(function: Function) -> bool:
    """Whether it requires a part of the chain, unlike a `formula(estimator, rate)`."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return False
    return any(
        _SYMBOLS.get(each.name, each.name) in ("generator", "stationary", "states")
        and each.default is each.empty
        for each in parameters
    )


def _caller(function: Function) -> Callable[[dict[str, Any]], Any]:
    """Gives each parameter the field of its name, and `**rest` the other fields."""
    import numpy

    parameters = inspect.signature(function).parameters.values()

    def call(question: dict[str, Any]) -> Any:
        fields = {
            name: numpy.array(value, dtype=float) if name in _ARRAYS and value is not None else value
            for name, value in question.items()
        }
        positional, named = [], {}
        for each in parameters:
            field = _SYMBOLS.get(each.name, each.name)
            if each.kind is each.VAR_KEYWORD:
                taken = {_SYMBOLS.get(other.name, other.name) for other in parameters}
                named.update({name: value for name, value in fields.items() if name not in taken})
            elif field in fields and each.kind is each.POSITIONAL_ONLY:
                positional.append(fields[field])
            elif field in fields:
                named[each.name] = fields[field]
            elif each.default is each.empty:
                raise ValueError(
                    f"{_name(function)}: a question has no {each.name!r}; name each parameter after one of "
                    + ", ".join(fields)
                )
        return function(*positional, **named)

    return call


def formula(function: Function) -> Callable[[str], float | None]:
    call = _caller(function)

    def answer(line: str) -> float | None:
        value = call(json.loads(line))
        if value is None:
            return None
        if getattr(value, "ndim", 0) > 0 or getattr(value, "imag", 1) != 0:
            raise ValueError(f"{_name(function)}: it returned {value!r}; return a real number, or None")
        return float(value.real)

    return answer


def _pair(schedule: Any) -> Any:
    if not isinstance(schedule, Mapping):
        return schedule
    if unknown := set(schedule) - {"times", "values"}:
        raise ValueError(f"the key {unknown.pop()!r} would have no effect")
    return schedule["times"], schedule["values"]


def _estimator(function: Function) -> Callable[[str], Schedules]:
    call = _caller(function)

    def answer(line: str) -> Schedules:
        question = json.loads(line)
        names = question.get("label_names") or question["states"]

        def named(value: Any) -> str:
            if isinstance(value, str):
                return str(value)
            if not 0 <= value.__index__() < len(names):
                raise ValueError(f"the position {value} lies outside 0 to {len(names) - 1}")
            return str(names[value])

        returned = call(question)
        try:
            pairs = [
                _pair(one)
                for one in (map(returned.__getitem__, names) if isinstance(returned, Mapping) else returned)
            ]
            return [([float(time) for time in times], list(map(named, values))) for times, values in pairs]
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise ValueError(
                f"{_name(function)}: it returned {returned!r:.200} ({error}); return (times, values) for "
                "each state, with the values as names, or as positions from 0"
            ) from None

    return answer


def estimators(functions: Iterable[Function]) -> list[tuple[str, Callable[[str], Schedules]]]:
    """Each under its own name. Namesakes, such as lambdas, are numbered."""
    listed = list(functions)
    return list(zip(_convert.distinct_names(listed), map(_estimator, listed), strict=True))

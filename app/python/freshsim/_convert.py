"""Python objects in the forms that the library takes. The library checks the values."""

import csv
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

Source = tuple[str, int, list[tuple[int, int, float]], list[str]]


def _sparse(matrix: Any) -> Source:
    entries = matrix.tocoo(copy=True)
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1] or entries.shape[0] == 0:
        raise ValueError(f"matrix: the shape is {entries.shape}; give a square generator")
    entries.sum_duplicates()
    triples = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    return (
        "",
        entries.shape[0],
        [(row, column, _rate(rate, row, column)) for row, column, rate in triples],
        [],
    )


def _rate(value: Any, row: int, column: int) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ValueError(
            f"matrix: row {row + 1}, column {column + 1}: {value!r} is not a number; give a real rate"
        ) from None


def _dense(matrix: Any, names: list[str]) -> Source:
    try:
        rows = [list(row) for row in (matrix.tolist() if hasattr(matrix, "tolist") else matrix)]
    except TypeError:
        rows = []
    if not rows:
        raise ValueError("matrix: there are no rows; give a square array, a sparse matrix or a path")
    entries = []
    for index, row in enumerate(rows):
        if len(row) != len(rows):
            raise ValueError(
                f"matrix: row {index + 1} has {len(row)} entries for {len(rows)} rows; make it square"
            )
        entries += [
            (index, column, _rate(value, index, column)) for column, value in enumerate(row) if value != 0
        ]
    return "", len(rows), entries, names


def source(chain: Any) -> Source:
    """A path or CHAIN argument, a result of `fit`, a sparse matrix, a frame, an array or nested lists."""
    if isinstance(chain, (str, os.PathLike)):
        return os.fspath(chain), 0, [], []
    if isinstance(chain, Mapping):
        return json.dumps(chain), 0, [], []
    if hasattr(chain, "tocoo"):
        return _sparse(chain)
    if hasattr(chain, "columns"):
        if {"from", "to"} < {str(name).lower() for name in chain.columns} and set(chain.columns) != set(
            chain.index
        ):
            return chain.to_csv(index=False), 0, [], []
        if set(chain.columns) == set(chain.index):
            chain = chain.loc[:, list(chain.index)]
        elif list(chain.index) != list(range(len(chain))):
            raise ValueError(
                "matrix: the rows and the columns have different names; name the states the same in both"
            )
        return _dense(chain.to_numpy(), [str(name) for name in chain.columns])
    return _dense(chain, [])


def log(given: Any, scratch: Path) -> str:
    """A path, a list of states, or a frame or series, whose index counts if it has a name or holds dates."""
    if isinstance(given, (str, os.PathLike)):
        return str(os.fspath(given))
    path = scratch / "log.csv"
    if not hasattr(given, "to_csv"):
        values = given.tolist() if hasattr(given, "tolist") else given
        return _csv(path, [["state"], *(["null" if value is None else value] for value in values)])
    frame = given if hasattr(given, "columns") else given.to_frame("state")
    counts = any(frame.index.names) or hasattr(frame.index, "tz")
    frame.to_csv(path, index=counts, na_rep="NA")
    return str(path)


def _text(value: Any) -> str:
    if isinstance(value, (str, os.PathLike)):
        return str(os.fspath(value))
    value = value.tolist() if hasattr(value, "tolist") else value
    return ",".join(map(_text, value)) if isinstance(value, Iterable) else str(value)


def _is_labelled(rates: Any) -> bool:
    """A mapping, or a pandas Series with an index of its own."""
    return isinstance(rates, Mapping) or (
        hasattr(rates, "items") and type(rates.index).__name__ != "RangeIndex"
    )


def _csv(path: Path, rows: Iterable[Iterable[Any]]) -> str:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return str(path)


def _cost(matrix: Any, scratch: Path) -> str:
    """A frame is matched by its names, and any other matrix by position."""
    if hasattr(matrix, "columns") and type(matrix.columns).__name__ != "RangeIndex":
        names = matrix.index if _is_labelled(matrix) else matrix.columns
        rows = [[name, *row] for name, row in zip(names, matrix.to_numpy().tolist(), strict=False)]
        return _csv(scratch / "cost.csv", [["", *matrix.columns], *rows])
    for method in ("toarray", "to_numpy"):
        matrix = getattr(matrix, method)() if hasattr(matrix, method) else matrix
    return "[" + "; ".join(_text(row) for row in matrix) + "]"


def _labels(labels: Any, scratch: Path) -> str:
    if _is_labelled(labels):
        return _csv(scratch / "labels.csv", [("state", "label"), *labels.items()])
    listed = [str(label) for label in labels]
    if any("," in label for label in listed):
        raise ValueError("labels: a label in a list cannot hold a comma; give a mapping from state to label")
    return ",".join(listed)


def options(given: Mapping[str, Any], scratch: Path) -> list[tuple[str, str]]:
    """Keyword arguments as command-line options. A policy that is not a path is written into `scratch`."""
    pairs = []
    for name, value in given.items():
        if value is None:
            continue
        if name in ("estimators", "estimator"):
            pairs += [("estimator", _text(spec)) for spec in ([value] if isinstance(value, str) else value)]
        elif name == "estimator_command":
            pairs += [("estimator-command", line) for line in ([value] if isinstance(value, str) else value)]
        elif name == "policy" and not isinstance(value, (str, os.PathLike)):
            path = scratch / "policy.json"
            path.write_text(
                json.dumps(value if isinstance(value, Mapping) else {"policy": value}, default=float)
            )
            pairs.append((name, str(path)))
        elif name == "state_rates" and _is_labelled(value):
            pairs.append(("state-rates", ",".join(f"{state}={_text(rate)}" for state, rate in value.items())))
        elif name in ("cost", "labels") and not isinstance(value, (str, os.PathLike)):
            pairs.append((name, (_cost if name == "cost" else _labels)(value, scratch)))
        elif name == "set":
            settings = (
                [f"{key}={_text(item)}" for key, item in value.items()] if hasattr(value, "items") else value
            )
            pairs += [(name, text) for text in ([settings] if isinstance(settings, str) else settings)]
        elif name in ("states", "search_rates"):
            pairs.append((name.replace("_", "-"), _text(value).replace(",", ":")))
        else:
            pairs.append((name.replace("_", "-"), _text(value)))
    return pairs

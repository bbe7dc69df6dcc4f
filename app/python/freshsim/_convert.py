"""Python objects in the forms that the library takes. The library checks the values."""

import csv
import io
import json
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from freshsim import _core
from freshsim._frames import (
    counts_up,
    end_named,
    is_labelled,
    is_missing,
    is_pandas,
    plain_columns,
    write_csv,
)
from freshsim._scratch import Scratch

# An argument, a size, the entries as (row, column, rate) or as a square array of floats, and names.
Source = tuple[str, int, Any, list[str]]


def _sparse(matrix: Any) -> Source:
    entries = matrix.tocoo(copy=True)
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1] or entries.shape[0] == 0:
        raise ValueError(f"matrix: the shape is {entries.shape}; give a square generator")
    entries.sum_duplicates()
    if entries.dtype.kind in "fiu":
        rates = entries.data.astype(float).tolist()
        return (
            "",
            entries.shape[0],
            list(zip(entries.row.tolist(), entries.col.tolist(), rates, strict=True)),
            [],
        )
    triples = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    return (
        "",
        entries.shape[0],
        [(row, column, _rate(rate, row, column)) for row, column, rate in triples],
        [],
    )


def _rate(value: Any, row: int, column: int) -> float:
    try:
        return float("nan" if is_missing(value) else value)
    except (TypeError, ValueError):
        raise ValueError(
            f"matrix: row {row + 1}, column {column + 1}: {value!r} is not a number; give a real rate"
        ) from None


def _dense(matrix: Any, names: list[str]) -> Source:
    is_array = type(matrix).__name__ == "ndarray" and matrix.dtype.kind in "fiu" and matrix.ndim == 2
    if is_array and matrix.shape[0] == matrix.shape[1] > 0:
        return "", len(matrix), matrix.astype(float, copy=False), names
    if hasattr(matrix, "columns"):
        # Such a frame may yield its columns where an array yields its rows.
        raise ValueError(f"matrix: a {type(matrix).__name__} is not read; convert it to pandas or NumPy")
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
            (index, column, _rate(value, index, column))
            for column, value in enumerate(row)
            if (column != index if is_missing(value) else value != 0)
        ]
    return "", len(rows), entries, names


def _as_text(columns: Mapping[Any, Iterable[Any]]) -> Source:
    """A list of edges, or a table with a column of names, which the library reads as it does a file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(
        [columns, *zip(*columns.values(), strict=True)]
    )
    return text.getvalue(), 0, [], []


def _is_matrix(columns: Mapping[Any, list[Any]]) -> bool:
    lists_edges = {"from", "to"} <= set(map(end_named, columns))
    return not lists_edges and all(
        len(own) == len(columns) and not isinstance(own[0], str) for own in columns.values()
    )


def _frame(frame: Any) -> Source:
    if frame.index.nlevels > 1:
        return _as_text(
            (frame if hasattr(frame, "columns") else frame.rename("rate")).reset_index().to_dict("list")
        )
    if not hasattr(frame, "columns"):
        raise ValueError("matrix: a Series is no generator, unless its index has the levels 'from' and 'to'")
    row_names, column_names = list(map(str, frame.index)), list(map(str, frame.columns))
    if set(row_names) == set(column_names) and len(row_names) == len(column_names):
        places = {name: place for place, name in enumerate(column_names)}
        frame, column_names = frame.iloc[:, [places[name] for name in row_names]], row_names
    elif frame.index.dtype.kind in "iu" and not _is_matrix(columns := frame.to_dict("list")):
        return _as_text(columns)
    if column_names != row_names and not counts_up(frame.index):
        raise ValueError(
            "matrix: the rows and the columns have different names; name the states the same in both"
        )
    rows, across = end_named(frame.index.name), end_named(frame.columns.name)
    if rows is not None and rows == across:
        raise ValueError(
            f"matrix: both axes are named as {rows!r}; name the rows 'from' and the columns 'to'"
        )
    values = frame.to_numpy()
    return _dense(values.T if rows == "to" or across == "from" else values, column_names)


def source(chain: Any) -> Source:
    """A path or CHAIN argument, a result of `fit`, a sparse matrix, a frame, an array or nested lists."""
    if isinstance(chain, (str, os.PathLike)):
        return os.fspath(chain), 0, [], []
    if type(chain).__name__ == "ndarray":
        return _dense(chain, [])
    if hasattr(chain, "tocoo"):
        return _sparse(chain)
    if isinstance(chain, Mapping):
        return json.dumps(chain, default=_plain), 0, [], []
    if is_pandas(chain):
        return _frame(chain)
    if (columns := plain_columns(chain)) is None:
        return _dense(chain, [])
    return (
        _dense(zip(*columns.values(), strict=True), list(columns))
        if _is_matrix(columns)
        else _as_text(columns)
    )


def drawn_family(draw: Callable[[int], Any], count: float, scratch: Scratch) -> Path:
    """A folder with a file for each chain."""
    folder = scratch / "family"
    folder.mkdir()
    for index in range(int(count)):
        text, size, entries, names = source(draw(index))
        if size > 0:
            is_listed = isinstance(entries, list)
            rows = [[0.0] * size for _ in range(size)] if is_listed else entries.tolist()
            for row, column, rate in entries if is_listed else []:
                rows[row][column] += rate
            text = json.dumps({"generator": rows, **({"states": names} if names else {})})
        elif os.path.isfile(text):
            raise ValueError("family: a function gives matrices; for files, name their folder")
        (folder / f"{index:06}.json").write_text(text, encoding="utf-8")
    return folder


def _plain(value: Any) -> Any:
    """An array or a scalar of NumPy, for JSON."""
    return value.tolist() if hasattr(value, "tolist") else float(value)


def _text(value: Any) -> str:
    if isinstance(value, (str, os.PathLike)):
        return str(os.fspath(value))
    if isinstance(value, (int, float)):
        return str(value)
    value = value.tolist() if hasattr(value, "tolist") else value
    return ",".join(map(_text, value)) if isinstance(value, Iterable) else str(value)


def _is_flat(value: Any) -> bool:
    """A list of chances to sweep over, and no matrix."""
    listed = isinstance(value, (list, tuple)) or (getattr(value, "ndim", 0) == 1 and not is_pandas(value))
    return listed and all(isinstance(item, numbers.Real) for item in value)


def _matrix(matrix: Any, names: list[str], path: Path) -> str:
    """A frame is matched by its labels, and turned by the names of its axes. Others go by position."""
    if (columns := plain_columns(matrix)) is not None:
        return write_csv(path, [columns, *zip(*columns.values(), strict=True)])
    if is_pandas(matrix) and matrix.index.nlevels > 1:
        matrix = (matrix if hasattr(matrix, "columns") else matrix.rename("cost")).reset_index()
    if not is_pandas(matrix):
        return (
            "["
            + "; ".join(_text(row) for row in (matrix.toarray() if hasattr(matrix, "toarray") else matrix))
            + "]"
        )
    rows = matrix.astype(object).where(matrix.notna(), None).to_numpy().tolist()
    if any(isinstance(value, str) for value in rows[0]):
        return write_csv(path, [matrix.columns, *rows])
    corner = f"{matrix.index.name or ''}/{matrix.columns.name or ''}"
    if not is_labelled(matrix, names) and counts_up(matrix.columns):
        axes = {"rows": matrix.index.name, "columns": matrix.columns.name}
        return write_csv(path, [*([f"{axis}: {name}"] for axis, name in axes.items() if name), *rows])
    # An axis that only counts takes the names of the other, unless it has those very labels.
    down, across = list(matrix.index), list(matrix.columns)
    if set(down) != set(across):
        down, across = (
            (across, across) if counts_up(down) else (down, down) if counts_up(across) else (down, across)
        )
    labelled = [[name, *row] for name, row in zip(down, rows, strict=False)]
    return write_csv(path, [[corner if corner != "/" else "", *across], *labelled])


def _labels(labels: Any, names: list[str], scratch: Scratch) -> str:
    if is_labelled(labels, names):
        return write_csv(scratch / "labels.csv", [("state", "label"), *labels.items()])
    listed = [str(label) for label in labels]
    if any("," in label for label in listed):
        raise ValueError("labels: a label in a list cannot hold a comma; give a mapping from state to label")
    return ",".join(listed)


def _policy(policy: Any, names: list[str], scratch: Scratch) -> str:
    document = policy
    if is_labelled(policy, names) and not {"policy", "tables", "backoff"} & set(policy.keys()):
        document = {
            "states": [str(state) for state, _ in policy.items()],
            "policy": [own for _, own in policy.items()],
        }
    elif not isinstance(policy, Mapping):
        document = {"policy": list(policy)}
    path = scratch / "policy.json"
    path.write_text(json.dumps(document, default=_plain))
    return str(path)


def distinct_names(things: list[Any]) -> list[str]:
    """The name of each function, or of each object's class. Namesakes are numbered."""
    names = [str(getattr(thing, "__name__", type(thing).__name__)) for thing in things]
    return [name if names.count(name) == 1 else f"{name} {place + 1}" for place, name in enumerate(names)]


def weighted(chains: Any, weights: Any) -> tuple[list[Any], Any]:
    """The sources of `allocate` in a list, and any labelled weights in their order."""
    if isinstance(chains, (str, os.PathLike)):
        chains = [chains]
    by_key = dict(chains.items() if hasattr(chains, "items") else enumerate(chains))
    if hasattr(weights, "items") and (is_labelled(weights, []) or set(weights.keys()) == set(by_key)):
        paths = {chain: key for key, chain in by_key.items() if isinstance(chain, str)}
        given = {key if key in by_key else paths.get(key): weight for key, weight in weights.items()}
        if set(given) != set(by_key) or len(given) != len(weights):
            raise ValueError(
                f"weights: their labels are not those of the sources, {list(by_key)}; give a list"
            )
        weights = [given[key] for key in by_key]
    return list(by_key.values()), weights


def options(given: Mapping[str, Any], names: list[str], scratch: Scratch) -> list[tuple[str, str]]:
    """Keyword arguments as command-line options. `names` are those of the states, if a frame gave them."""
    seen = names if given.get("labels") is None else []
    pairs = []
    for name, value in given.items():
        if value is None:
            continue
        if name in ("estimators", "estimator"):
            pairs += [("estimator", _text(spec)) for spec in ([value] if isinstance(value, str) else value)]
        elif name != "set" and _core.is_repeatable(name.replace("_", "-")):
            pairs += [
                (name.replace("_", "-"), line) for line in ([value] if isinstance(value, str) else value)
            ]
        elif name == "policy" and not isinstance(value, (str, os.PathLike)):
            pairs.append((name, _policy(value, seen, scratch)))
        elif name == "state_rates" and is_labelled(value, seen):
            pairs.append(("state-rates", ",".join(f"{state}={_text(rate)}" for state, rate in value.items())))
        elif name == "backoff" and hasattr(value, "items"):
            pairs.append((name, ",".join(f"{key}={_text(item)}" for key, item in value.items())))
        elif name == "noise" and _is_flat(value):
            pairs.append((name, _text(value)))
        elif name in ("cost", "push_table", "noise") and not isinstance(
            value, (str, os.PathLike, numbers.Real)
        ):
            pairs.append((name.replace("_", "-"), _matrix(value, seen, scratch / f"{name}.csv")))
        elif name == "labels" and not isinstance(value, (str, os.PathLike)):
            pairs.append((name, _labels(value, names, scratch)))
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

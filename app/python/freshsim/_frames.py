"""What the converters need of pandas, polars and Arrow, without importing any of them."""

import csv
import datetime
import re
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from freshsim import _core

_ENDS = {
    "from": "from source src origin current old previous",
    "to": "to target dst dest destination next new",
}


def is_pandas(value: Any) -> bool:
    return hasattr(value, "iloc")


def is_polars(value: Any) -> bool:
    """A frame of any release of polars, eager or lazy."""
    return hasattr(type(value), "lazy") and hasattr(type(value), "with_columns")


def is_missing(value: Any) -> bool:
    """None, or the NA of pandas, which cannot be compared."""
    return value is None or type(value).__name__ == "NAType"


def plain_columns(frame: Any) -> dict[str, list[Any]] | None:
    """The columns of a frame of polars or a table of Arrow. None for anything else."""
    if is_polars(frame):
        return dict(frame.lazy().collect().to_dict(as_series=False))
    return dict(frame.to_pydict()) if hasattr(frame, "to_pydict") else None


def counts_up(index: Iterable[Any]) -> bool:
    return all(label == place for place, label in enumerate(index))


def is_labelled(value: Any, names: list[str]) -> bool:
    """A mapping, or a pandas Series whose index is its own, or names states called 0, 1, and so on."""
    if not is_pandas(value):
        return isinstance(value, Mapping)
    return not counts_up(value.index) or sorted(names) == sorted(map(str, value.index))


def end_named(name: Any) -> str | None:
    """Whether an axis of this name holds the states that jumps go `from`, or `to`."""
    words = set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()))
    found = [end for end, spellings in _ENDS.items() if words & set(spellings.split())]
    return found[0] if len(found) == 1 else None


def seconds_in(value: Any) -> float | None:
    """Of a timedelta of any library."""
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    return float(value / type(value)(1, "s")) if type(value).__name__ == "timedelta64" else None


def cell(value: Any) -> Any:
    seconds = seconds_in(value)
    if seconds is None:
        return "null" if is_missing(value) else value
    days, micros = divmod(round(seconds * 1e6), 86_400_000_000)
    return f"{days} days {datetime.timedelta(microseconds=micros)}"


def write_csv(path: Path, rows: Iterable[Iterable[Any]]) -> str:
    with path.open("w", newline="", encoding="utf-8") as file:
        # In quotes, a name such as #1 is no comment.
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(map(cell, row) for row in rows)
    return str(path)


_QUOTED: dict[str, Any] = {"na_rep": "NA", "quoting": csv.QUOTE_NONNUMERIC, "lineterminator": "\n"}


def _column(series: Any) -> Any:
    """For `_core.rows_as_csv`. pandas spells each different value that is no plain number or date."""
    values = series.to_numpy() if type(series.dtype).__module__.startswith("numpy") else None
    if values is not None and values.dtype in ("float64", "int64"):
        return values
    # A missing date differs from itself, and pandas writes whole days without a clock.
    if values is not None and values.dtype.kind == "M" and (values.astype("M8[D]") < values).any():
        for unit, decimals in (("s", 0), ("ms", 3), ("us", 6), ("ns", 9)):
            if ((ticks := values.astype(f"M8[{unit}]")) == values).all():
                return ticks.view("int64"), decimals
    try:
        codes, distinct = series.factorize(use_na_sentinel=False)
    except TypeError:  # Such as lists.
        codes, distinct = series.map(str).factorize()
    # A cell may hold a line break, so each row ends with a mark that no user's text has.
    end = f"\n{secrets.token_hex(8)}"
    written = distinct.to_series().to_csv(index=False, header=False, **{**_QUOTED, "lineterminator": end})
    return written.split(end)[:-1], codes.astype("int64", copy=False)


def write_frame(path: Path, frame: Any, with_index: bool) -> str:
    """A frame of pandas, as its `to_csv` would write it."""
    levels = [
        frame.index.get_level_values(k).to_series() for k in range(frame.index.nlevels if with_index else 0)
    ]
    columns = [_column(series) for series in (*levels, *(series for _, series in frame.items()))]
    with path.open("wb") as file:
        file.write(frame.iloc[:0].to_csv(index=with_index, **_QUOTED).encode())
        file.write(_core.rows_as_csv(columns, len(frame) if columns else 0))
    return str(path)

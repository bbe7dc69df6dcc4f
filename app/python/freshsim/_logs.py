"""Logs in Python's forms, as files for the library to read."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from freshsim._frames import cell, is_pandas, is_polars, plain_columns, seconds_in, write_csv, write_frame
from freshsim._scratch import Scratch


def _is_log(item: Any) -> bool:
    is_file = isinstance(item, str) and os.path.isfile(item)
    return is_file or isinstance(item, os.PathLike) or is_pandas(item) or is_polars(item)


def _counts_rows(index: Any) -> bool:
    return bool(index.dtype.kind in "iu" and ((index[1:] - index[:-1]) == 1).mean() > 0.9)


def _from_pandas(given: Any, path: Path) -> str:
    """The index counts if it has a name, or holds times."""
    frame = given if hasattr(given, "columns") else given.to_frame("state")
    index = frame.index
    if hasattr(index, "to_timestamp"):
        frame = frame.to_timestamp()
    holds_times = frame.index.dtype.kind in "mM" or (index.dtype.kind == "f" and frame is not given)
    if holds_times and index.name is None and "time" not in frame.columns:
        frame = frame.rename_axis("time")
    if index.nlevels > 1 and not any(index.names):
        kinds = [level.dtype.kind for level in index.levels]
        names = ["time" if kind in "mM" else "unit" for kind in kinds]
        frame = frame.rename_axis([*names[:-1], "time" if kinds[-1] in "mM" else "row"])
    elif index.name is None and not holds_times and index.nlevels == 1 and index.has_duplicates:
        # Row numbers that start again are what pd.concat leaves. Other labels that recur may name units.
        frame = (
            frame.rename_axis("series")
            if 3 * index.nunique() < len(index) and not _counts_rows(index)
            else frame
        )
    counts = holds_times or any(frame.index.names)
    if (
        not hasattr(given, "columns")
        and not counts
        and index.dtype.kind in "iu"
        and len(set(index[1:] - index[:-1])) > 1
    ):
        raise ValueError(
            "log: the index of the series has gaps; name it 'time' if it holds times, "
            "and else call reset_index(drop=True)"
        )
    return write_frame(path, frame, with_index=counts)


def _one_log(given: Any, path: Path) -> str:
    if isinstance(given, (str, os.PathLike)):
        return str(os.fspath(given))
    if is_pandas(given):
        return _from_pandas(given, path)
    columns = given if isinstance(given, Mapping) else plain_columns(given)
    if columns is not None:
        return write_csv(path, [columns, *zip(*columns.values(), strict=True)])
    values = list(given)
    if values and isinstance(values[0], Mapping):
        path.write_text(json.dumps(values, default=lambda value: str(cell(value))), encoding="utf-8")
        return str(path)
    if values and not isinstance(values[0], str) and hasattr(values[0], "__len__"):
        fields = getattr(getattr(given, "dtype", None), "names", None) or getattr(values[0], "_fields", None)
        return write_csv(path, [fields, *values] if fields else values)
    return write_csv(path, [["state"], *([value] for value in values)])


def files(given: Any, scratch: Scratch) -> list[str]:
    """A path, a frame, a series of states, rows, or a list of paths or frames."""
    several = isinstance(given, (list, tuple)) and len(given) > 0 and all(map(_is_log, given))
    if isinstance(given, (str, os.PathLike)):
        return [str(os.fspath(given))]
    if not several:
        return [_one_log(given, scratch / "log.csv")]
    return [_one_log(one, scratch / f"log-{place + 1}.csv") for place, one in enumerate(given)]


def with_plain_times(options: dict[str, Any]) -> dict[str, Any]:
    """Timedeltas and dates among the options, as the log writes them."""
    plain = dict(options)
    for name in ("watched_from", "watched_until"):
        if plain.get(name) is not None:
            plain[name] = str(cell(plain[name]))
    for name in ("longest_gap", "tick"):
        if (seconds := seconds_in(plain.get(name))) is not None:
            plain[name] = f"{seconds:f}s"
    return plain

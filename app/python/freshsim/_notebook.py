"""What a notebook shows: a result as a table with its figure, and the progress of long work."""

import base64
import html
import sys
import time
from collections.abc import Mapping, Sequence
from typing import Any

_MOST_ROWS = 60
_BOOKKEEPING = {
    "time",
    "stage_transitions",
    "partial",
    "query_rate_half_width",
    "exact_query_rate",
    "suggested_events",
}


def is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _cell(value: Any) -> str:
    return html.escape("" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value))


def as_html(rows: Sequence[Mapping[str, Any]], figure: str | None, facts: Mapping[str, Any]) -> str:
    shown = rows[:_MOST_ROWS]

    def is_plain(name: str) -> bool:
        values = [row.get(name) for row in shown]
        return any(value not in (None, "") for value in values) and not any(
            isinstance(value, (dict, list)) for value in values
        )

    names = [
        name
        for name in (rows[0] if rows else {})
        if is_plain(name) and (name not in _BOOKKEEPING or "event" in rows[0])
    ]
    lines = ["".join(f"<th>{_cell(name)}</th>" for name in names)]
    lines += ["".join(f"<td>{_cell(row.get(name))}</td>" for name in names) for row in shown]
    text = "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
    if len(rows) > len(shown):
        text += f"<p>The first {len(shown)} of {len(rows)} rows.</p>"
    for name in ("time_unit", "model", "value", "uniform_value", "counterexample", "out"):
        if facts.get(name) is not None:
            text += f"<p><b>{name}</b>: {_cell(facts[name])}</p>"
    if figure is not None:
        data = base64.b64encode(figure.encode()).decode()
        text += f'<img style="max-width:52em" src="data:image/svg+xml;base64,{data}">'
    return text


class Progress:
    """A bar that appears in a notebook once the work has taken a second, and goes when it ends."""

    def __init__(self) -> None:
        self._next = time.monotonic() + 1 if is_notebook() else float("inf")
        self._handle: Any = None

    def __call__(self, done: float) -> None:
        if time.monotonic() < self._next:
            return
        self._next = time.monotonic() + 0.25
        bar = {
            "text/html": f'<progress value="{done:.3f}"></progress> {done:.0%}',
            "text/plain": f"{done:.0%}",
        }
        if self._handle is None:
            self._handle = sys.modules["IPython"].display.display(bar, raw=True, display_id=True)
        else:
            self._handle.update(bar, raw=True)

    def close(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/html": "", "text/plain": ""}, raw=True)

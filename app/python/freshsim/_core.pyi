from collections.abc import Callable

_Source = tuple[str, int, list[tuple[int, int, float]], list[str]]

def run(
    command: str,
    chains: list[_Source],
    options: list[tuple[str, str]],
    assume: _Source | None,
    formula: Callable[[str, float | None], float] | None,
) -> tuple[int, str, str, list[str]]: ...
def version() -> str: ...

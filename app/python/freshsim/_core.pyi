from collections.abc import Callable

_Source = tuple[str, int, list[tuple[int, int, float]], list[str]]

def run(
    command: str,
    chains: list[_Source],
    options: list[tuple[str, str]],
    assume: _Source | None,
    formula: Callable[[str, float | None], float] | None,
    own_formula: Callable[[str], float | None] | None,
    own_estimators: list[tuple[str, Callable[[str], list[tuple[list[float], list[str]]]]]],
    show_progress: Callable[[float], None],
) -> tuple[int, str, str, list[str]]: ...
def options(command: str) -> list[tuple[str, str, str]]: ...
def main(words: list[str]) -> int: ...
def version() -> str: ...

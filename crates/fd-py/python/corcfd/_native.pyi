from collections.abc import Callable
from typing import Any, Self, final

from ._inputs import Floats
from ._model import Model, Runner

__all__ = ["AskTell", "__version__", "analyze", "plus_minus", "run"]

__version__: str

def run(
    request: dict[str, Any],
    model: Model,
    runner: Runner | None,
    progress: Callable[[int, int], None] | None,
    callback: Callable[[dict[str, Any]], bool] | None,
) -> dict[str, Any]: ...
def analyze(
    points: Floats, values: Floats, seeds: list[int] | None, x: list[float], level: float | None
) -> dict[str, Any]: ...
def plus_minus(value: float, half_width: float) -> str: ...

@final
class AskTell:
    def __new__(cls, request: dict[str, Any]) -> Self: ...
    def ask(self) -> list[tuple[int, list[float], int]]: ...
    def tell(self, number: int, output: float) -> bool: ...
    def finish(self) -> dict[str, Any]: ...

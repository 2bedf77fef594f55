from collections.abc import Callable
from typing import Any, Self, final

from ._inputs import Floats
from ._journal import Identity
from ._model import Model, Runner

__all__ = ["AskTell", "Call", "VoidRun", "__version__", "analyze", "methods", "plus_minus", "run"]

__version__: str

def run(
    call: Call,
    model: Model,
    runner: Runner | None,
    progress: Callable[[int, int], None] | None,
    callback: Callable[[dict[str, Any]], bool] | None,
) -> dict[str, Any]: ...
def analyze(
    points: Floats, values: Floats, seeds: list[int] | None, x: list[float], level: float | None
) -> dict[str, Any]: ...
def methods() -> list[tuple[str, str, list[str]]]: ...
def plus_minus(value: float, half_width: float) -> str: ...

class VoidRun(RuntimeError): ...

@final
class Call:
    def __new__(cls, fields: dict[str, Any], method: str, journal: Identity | None) -> Self: ...

@final
class AskTell:
    def __new__(cls, call: Call) -> Self: ...
    def ask(self) -> list[tuple[int, list[float], int]]: ...
    def tell(self, number: int, output: float) -> bool: ...
    def finish(self) -> dict[str, Any]: ...

from collections.abc import Callable
from typing import Any, Self, final

from ._constraints import Given
from ._inputs import Floats
from ._journal import Identity
from ._model import Model, Runner
from ._uncertain import Declared

__all__ = [
    "AskTell",
    "Call",
    "Shown",
    "VoidRun",
    "__version__",
    "analyze",
    "column",
    "methods",
    "run",
    "with_ends",
]

__version__: str

def run(
    call: Call,
    model: Model,
    runner: Runner | None,
    progress: Callable[[int, int, str], None] | None,
    callback: Callable[[dict[str, Any]], bool] | None,
    in_flight: int,
) -> dict[str, Any]: ...
def analyze(
    points: Floats,
    values: Floats,
    seeds: list[int] | None,
    x: list[float],
    parameters: list[str],
    level: float | None,
) -> dict[str, Any]: ...
def methods() -> list[tuple[str, str, list[str]]]: ...
def column(figures: list[tuple[float, float]]) -> list[str]: ...
def with_ends(value: float, low: float, high: float) -> str: ...

class VoidRun(RuntimeError): ...

@final
class Call:
    def __new__(
        cls,
        fields: dict[str, Any],
        method: str,
        model: str | None,
        question: tuple[list[str], list[Given], list[int], list[Declared]],
        of_fit: tuple[list[tuple[int, str]], list[tuple[str, str]]],
        journals: tuple[Identity | None, list[Identity]],
    ) -> Self: ...
    def idle_note(
        self, workers: int, busy: float, elapsed: float, evaluations: int
    ) -> str | None: ...
    @property
    def has_formulas(self) -> bool: ...
    @property
    def inputs(self) -> list[tuple[str, int, int, bool, bool]]: ...

@final
class AskTell:
    def __new__(cls, call: Call) -> Self: ...
    def ask(
        self, new: int | None = None
    ) -> list[tuple[int, list[float], int, dict[str, list[float]]]]: ...
    def tell(self, number: int, outputs: list[float], names: list[str]) -> bool: ...
    def finish(self) -> dict[str, Any]: ...

@final
class Shown:
    def __new__(cls, findings: dict[str, Any]) -> Self: ...
    def page(self) -> str: ...
    def fragment(self) -> str: ...
    def trade_off(self, outputs: list[tuple[int, bool]]) -> tuple[str, list[bool]]: ...
    def text(self) -> str: ...

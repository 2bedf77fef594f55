"""An optimisation over an Optuna study's distributions, which can be replayed from its trials."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict

from optuna.distributions import FloatDistribution, IntDistribution

from ._ask_tell import AskTell, Trial
from ._results import Optimum

Numeric = FloatDistribution | IntDistribution


class Plan(TypedDict):
    """What it takes to begin a search again. The study keeps it."""

    #: The sampler's budget, and what was left of it for the search.
    budget: int | None
    left: int | None
    seed: int
    #: The number of the trial that it starts from, and of the first one that it sampled.
    start: int
    first: int
    #: The keys of the trials' constraints, and the parameters that another sampler holds fixed.
    constraints: NotRequired[list[str]]
    fixed: NotRequired[list[str]]
    #: Whether each trial gets a point of its own at once, with no wait for a round to end.
    asynchronous: NotRequired[bool]


@dataclasses.dataclass(frozen=True)
class Dimension:
    """One parameter. Where it moves in steps, the search counts those."""

    name: str
    distribution: Numeric

    @property
    def is_whole(self) -> bool:
        return self.distribution.step is not None

    @property
    def step(self) -> float | None:
        """None where the search sees the parameter itself."""
        is_plain = isinstance(self.distribution, IntDistribution) and self.distribution.step == 1
        return None if is_plain else self.distribution.step

    @property
    def label(self) -> str:
        low = self.distribution.low
        return f"{self.name}, in steps of {self.step:g} from {low:g}" if self.step else self.name

    def inwards(self, value: float) -> float:
        value = min(max(value, self.distribution.low), self.distribution.high)
        return round((value - self.distribution.low) / self.step) if self.step else value

    def outwards(self, coordinate: float) -> float:
        value = self.distribution.low + coordinate * self.step if self.step else coordinate
        value = min(value, self.distribution.high)
        return round(value) if isinstance(self.distribution, IntDistribution) else value

    @property
    def middle(self) -> float:
        low, high = self.distribution.low, self.distribution.high
        middle = math.sqrt(low) * math.sqrt(high) if self.distribution.log else low / 2 + high / 2
        return self.outwards(self.inwards(middle))


class Search:
    """A run of the optimiser, in the study's units."""

    def __init__(
        self, plan: Plan, space: Mapping[str, Numeric], start: Mapping[str, float], maximize: bool
    ) -> None:
        self.plan, self.space, self._start, self._maximize = plan, space, start, maximize
        self._dimensions = [Dimension(*item) for item in space.items()]
        self._constraints = {key: f"constraint {key}" for key in plan.get("constraints", ())}
        #: Each value that was told with its trial's number, and None for each new trial asked for.
        self.steps: list[tuple[int, Any] | None] = []
        self._run = self._begin()

    @property
    def waiting(self) -> dict[int, Trial]:
        """The trials that have no value yet, by number."""
        return {trial.number: trial for trial in self._run.ask()}

    def _begin(self) -> AskTell[Optimum]:
        return AskTell.minimize(
            {it.label: it.inwards(self._start[it.name]) for it in self._dimensions},
            bounds=[
                (it.inwards(it.distribution.low), it.inwards(it.distribution.high))
                for it in self._dimensions
            ],
            integrality=[it.is_whole for it in self._dimensions],
            log_scale=[it.distribution.log for it in self._dimensions],
            maximize=self._maximize,
            budget=self.plan["left"],
            seed=self.plan["seed"],
            seeded=False,
            asynchronous=self.plan.get("asynchronous"),
            output="objective" if self._constraints else None,
            constraints=[f"`{name}` <= 0" for name in self._constraints.values()],
        )

    def params(self, x: Mapping[str, float]) -> dict[str, Any]:
        return {it.name: it.outwards(x[it.label]) for it in self._dimensions}

    def is_answered_by(self, trial: Trial, params: Mapping[str, Any]) -> bool:
        """False where the study's trial had other values, as one that was enqueued has."""
        return all(params.get(name, x) == x for name, x in self.params(trial.x).items())

    def new(self) -> int | None:
        """The number of a trial that an asynchronous search has not handed out, if it has one."""
        self.steps.append(None)
        return next((trial.number for trial in self._run.ask(1)), None)

    def tell(self, number: int, value: float, constraints: Mapping[str, float]) -> None:
        measured = {name: constraints.get(key, math.nan) for key, name in self._constraints.items()}
        outputs: Any = {"objective": value, **measured} if measured else value
        self.steps.append((number, outputs))
        self._run.tell(self.waiting[number], outputs)

    def result(self) -> Optimum:
        """The answer, or the best so far. That comes from a copy, so that this run can go on."""
        run = self._run
        if self.waiting:
            run = self._begin()
            for step in self.steps:
                if step is None:
                    run.ask(1)
                else:
                    run.tell(next(it for it in run.ask() if it.number == step[0]), step[1])
        best = run.stop()
        history = [dataclasses.replace(step, x=self.params(step.x)) for step in best.history]
        points = {name: self.params(getattr(best, name)) for name in ("x", "x_low", "x_high")}
        others = [(self.params(x), fun) for x, fun in best.other_optima]
        return best._with(other_optima=others, history=type(best.history)(history), **points)

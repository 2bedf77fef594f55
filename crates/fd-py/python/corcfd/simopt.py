"""The optimiser as a solver for SimOpt's experiments. It needs the `simopt` extra.

>>> from corcfd.simopt import CorCfdSolver
>>> from simopt.experiment_base import ProblemSolver
>>> experiment = ProblemSolver(solver=CorCfdSolver(), problem_name="SSCONT-1", create_pickle=False)
"""

from __future__ import annotations

import copy
import math
from typing import Annotated, Any, ClassVar

from ._api import minimize
from ._extras import require
from ._inputs import Floats
from ._results import Iteration

require("simopt.base", "corcfd.simopt", package="simoptlib")

from pydantic import Field  # noqa: E402
from simopt.base import (  # noqa: E402
    ConstraintType,
    ObjectiveType,
    Problem,
    Solution,
    Solver,
    SolverConfig,
    VariableType,
)

__all__ = ["CorCfdConfig", "CorCfdSolver"]


class CorCfdConfig(SolverConfig):
    """The solver's factors. `crn_across_solns` is corcfd's `common_random_numbers`."""

    method: Annotated[str, Field(default="adaptive", description="corcfd's optimisation method")]


class CorCfdSolver(Solver):
    """`corcfd.minimize`, for problems with one objective, continuous variables and box constraints.

    It recommends the start, and then each iteration's point.
    """

    name: str = "CORCFD"
    config_class: ClassVar[type[SolverConfig]] = CorCfdConfig
    class_name_abbr: ClassVar[str] = "CORCFD"
    class_name: ClassVar[str] = "corcfd"
    objective_type: ClassVar[ObjectiveType] = ObjectiveType.SINGLE
    constraint_type: ClassVar[ConstraintType] = ConstraintType.BOX
    variable_type: ClassVar[VariableType] = VariableType.CONTINUOUS
    gradient_needed: ClassVar[bool] = False

    def solve(self, problem: Problem) -> None:
        """Runs one macroreplication."""
        _check_fit(problem)
        start = problem.factors["initial_solution"]
        streams = copy.deepcopy(self.solution_progenitor_rngs)

        def replicate(x: Floats, seed: int) -> float:
            self.budget.request(1)
            # A seed picks a subsubstream, within the streams of this macroreplication.
            for rng in streams:
                rng.start_fixed_s_ss_sss([*rng.s_ss_sss_index[:2], seed])
            solution = Solution(tuple(x.tolist()), problem)
            solution.attach_rngs(streams, copy=False)
            try:
                problem.simulate(solution, 1)
            except ArithmeticError:
                # Some problems have a closed bound at which they divide by zero.
                return math.nan
            return float(solution.objectives[0, 0])

        def recommend(intermediate_result: Iteration) -> None:
            self._recommend(intermediate_result.x.tolist(), problem)

        self._recommend(start, problem)
        best = minimize(
            replicate,
            start,
            maximize=problem.minmax[0] > 0,
            callback=recommend,
            budget=self.budget.remaining,
            bounds=list(zip(problem.lower_bounds, problem.upper_bounds, strict=True)),
            seed=self.rng_list[0].randrange(2**31),
            method=self.factors["method"],
            seeded=True,
            common_random_numbers=self.factors["crn_across_solns"],
        )
        self._recommend(best.x.tolist(), problem)

    def _recommend(self, x: Any, problem: Problem) -> None:
        if not self.recommended_solns or self.recommended_solns[-1].x != tuple(x):
            self.recommended_solns.append(Solution(tuple(x), problem))
            self.intermediate_budgets.append(self.budget.used)


def _check_fit(problem: Problem) -> None:
    if (
        problem.n_objectives != 1
        or problem.variable_type != VariableType.CONTINUOUS
        or problem.constraint_type not in (ConstraintType.UNCONSTRAINED, ConstraintType.BOX)
    ):
        raise ValueError(
            f"corcfd cannot solve {problem.name}: it needs one objective, continuous variables, "
            "and no constraints but bounds"
        )

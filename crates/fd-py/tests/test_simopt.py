"""SimOpt's own experiments run the solver."""

import pytest
from simopt.directory import problem_directory
from simopt.experiment import single
from simopt.experiment.run_solver import run_solver
from simopt.experiment_base import ProblemSolver, post_normalize

from corcfd.simopt import CorCfdSolver


def test_an_experiment_maximises_the_newsvendors_profit(tmp_path, monkeypatch):
    monkeypatch.setattr(single, "EXPERIMENT_DIR", tmp_path)
    experiment = ProblemSolver(solver=CorCfdSolver(), problem_name="CNTNEWS-1", create_pickle=False)
    assert experiment.check_compatibility() == ""
    experiment.run(n_macroreps=2, n_jobs=1)
    experiment.post_replicate(n_postreps=20)
    post_normalize([experiment], n_postreps_init_opt=20)

    # Demand is Burr XII with c = 2 and k = 20, and the critical ratio is (9 - 5) / (9 - 1).
    exact = (0.5 ** (-1 / 20) - 1) ** (1 / 2)
    finals = [points[-1][0] for points in experiment.all_recommended_xs]
    # Nearer than the start at 0, where a minimiser would stay. The benchmark measures how near.
    assert finals == pytest.approx([exact] * 2, rel=0.7) and finals[0] != finals[1]
    for budgets in experiment.all_intermediate_budgets:
        assert budgets == sorted(budgets) and (budgets[0], budgets[-1]) == (0, 1000)


@pytest.mark.parametrize("share", [True, False])
def test_it_minimises_within_the_budget_and_shares_streams_as_told(monkeypatch, share):
    problem = problem_directory["EXAMPLE-1"](fixed_factors={"budget": 300})
    simulate, streams = type(problem).simulate, []

    def spy(self, solution, count):
        streams.extend([tuple(solution.rng_list[0].s_ss_sss_index)] * count)
        simulate(self, solution, count)

    monkeypatch.setattr(type(problem), "simulate", spy)
    solver = CorCfdSolver(fixed_factors={"crn_across_solns": share})
    recommended, _ = run_solver(solver, problem, 1, n_jobs=1)
    assert recommended["solution"].iloc[-1] == pytest.approx((0, 0), abs=0.4)
    assert len(streams) <= 300 and (len(set(streams)) < len(streams)) == share
    # SimOpt gives the first macroreplication stream 3, and judges on stream 0.
    assert {stream for stream, _, _ in streams} == {3}


@pytest.mark.parametrize("name", ["FACSIZE-1", "NETWORK-1", "RMITD-1", "IRONORE-1", "HOTEL-1"])
def test_each_kind_of_constraint_and_variable_is_kept_to(monkeypatch, name):
    problem = problem_directory[name](fixed_factors={"budget": 60})
    simulate, points = type(problem).simulate, set()

    def spy(self, solution, count):
        points.add(solution.x)
        simulate(self, solution, count)

    monkeypatch.setattr(type(problem), "simulate", spy)
    run_solver(CorCfdSolver(), problem, 1, n_jobs=1)
    assert len(points) > 5 and all(map(problem.check_deterministic_constraints, points))
    whole = {"RMITD-1": [0, 1, 2], "IRONORE-1": [1], "HOTEL-1": list(range(56))}.get(name, [])
    assert all([i for i, it in enumerate(x) if type(it) is int] == whole for x in points)

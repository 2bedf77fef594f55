"""Runs peers on the models of the process that started it.

A job arrives as a line of JSON. For each sample the worker sends a count and a seed (8 bytes each)
and the point, and reads that many outputs. A seed of 0 asks for fresh noise. A count of 0 comes
with the answer. Numbers are native doubles.
"""

import json
import sys
import warnings

import numpy as np
import peer_derivatives
import peer_stored
from peer_problem import Array, Problem

JOBS, REQUESTS = sys.stdin.buffer, sys.stdout.buffer


def exchange(x: Array, count: int, seed: int = 0) -> Array:
    REQUESTS.write(np.array([count, seed], np.uint64).tobytes() + x.tobytes())
    REQUESTS.flush()
    return np.frombuffer(JOBS.read(8 * count))


def solve(peer: str, problem: Problem) -> Array:
    if peer in peer_derivatives.PEERS:
        return np.array([peer_derivatives.PEERS[peer](problem)])
    return peer_stored.solve(peer.removeprefix("stored "), problem)


def main() -> None:
    sys.stdout = sys.stderr  # whatever a peer prints must stay out of the pipe
    warnings.simplefilter("ignore")
    for line in JOBS:
        job = json.loads(line)
        start = np.array(job["start"], float)
        low = np.array([-np.inf if limit is None else limit for limit, _ in job["bounds"]], float)
        high = np.array([np.inf if limit is None else limit for _, limit in job["bounds"]], float)
        problem = Problem(exchange, start, low, high, job["budget"], job["seed"])
        if job["shares_seeds"]:
            problem.simulate_on_seed = lambda x, seed: float(exchange(x, 1, seed)[0])
        try:
            answer = solve(job["peer"], problem)
        except (ArithmeticError, np.linalg.LinAlgError):
            answer = start * np.nan
        exchange(answer, 0)


if __name__ == "__main__":
    main()

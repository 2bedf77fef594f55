"""Records a release's journals and answers: `python record_journals.py CORCFD FOLDER`.

Run it with that release's command, and with a Python that has that release's package.
"""

import json
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import corcfd

HERE = Path(__file__).parent
BOWL = "-p a=2 -p b=1 --seed 1 --budget"
SEEDED, UNSEEDED = "-- ./bowl {a} {b} {seed}", "-- ./bowl {a} {b}"
SHOP = "-- ./shop {a} {b} {seed}"
DECAY = f"--data decay.csv -b b=0.01:5 {BOWL} 80 -- ./decay {{a}} {{b}} {{seed}}"

COMMANDS = {
    "gradient": f"gradient {BOWL} 80 {SEEDED}",
    "gradient-unseeded": f"gradient {BOWL} 80 {UNSEEDED}",
    "gradient-cor-cfd": f"gradient --method cor-cfd --perturbations 4 {BOWL} 80 {SEEDED}",
    "gradient-em-cfd": f"gradient --method em-cfd --pilot-fraction 0.3 {BOWL} 80 {UNSEEDED}",
    "gradient-queue": "gradient --model queue --seed 1 --budget 100",
    "hessian": f"hessian {BOWL} 120 {SEEDED}",
    "minimize": f"minimize -b a=0:5 {BOWL} 120 {SEEDED}",
    "minimize-unseeded": f"minimize {BOWL} 120 {UNSEEDED}",
    "minimize-tolerance": f"minimize --tolerance 0.5 {BOWL} 400 {SEEDED}",
    "minimize-cor-cfd": f"minimize --method cor-cfd --perturbations 2 {BOWL} 120 {SEEDED}",
    "minimize-spsa": f"minimize --method spsa --gains 0.1,0.5 {BOWL} 80 {UNSEEDED}",
    "maximize-sine": "maximize --model sine --level 0.9 --seed 1 --budget 100",
    "gradient-formulas": f"gradient -o 'cost / wait' -o 'prob(wait > 0.7)' {BOWL} 240 {SHOP}",
    "minimize-formula": f"minimize -o 'cost + 2 * wait' {BOWL} 80 {SHOP}",
    "minimize-quantile": f"minimize -o 'quantile(cost, 0.8)' {BOWL} 240 {SHOP}",
    "minimize-known": f"minimize --subject-to 'a + b >= 2' {BOWL} 80 {SEEDED}",
    "minimize-measured": f"minimize -o cost --subject-to 'wait <= 1' {BOWL} 120 {SHOP}",
    "minimize-integer": f"minimize --integer a -b a=-3:6 {BOWL} 80 {SEEDED}",
    "minimize-log": f"minimize --log a -b a=0.01:100 {BOWL} 80 {SEEDED}",
    "minimize-global": (
        f"minimize --global -o 'cost - 6 * abs(b)' -b a=-2:4 -b b=-3:3 {BOWL} 200 {SHOP}"
    ),
    "fit": f"fit {DECAY}",
    "fit-sigma": f"fit --sigma 0.1 {DECAY}",
    "fit-sigma-model": f"fit --sigma model {DECAY}",
    "fit-known-log": f"fit --sigma 0.1 --subject-to 'a + b <= 3.3' --log b {DECAY}",
    "fit-tolerance": f"fit --sigma 0.1 --tolerance 2 {DECAY}",
}

Floats = NDArray[np.float64]


def bowl(x: Floats, seed: int, depth: float = 3) -> float:
    """What `./bowl` prints."""
    a, b = x
    return float((a - 1) * (a - 1) + depth * b * b + (seed % 1000 / 1000 - 0.4995) * (1 + a / 4))


def both(x: Floats, seed: int) -> list[float]:
    return [bowl(x, seed), 2 * x[0]]


def hill(x: Floats) -> float:
    return -bowl(x, int(np.random.default_rng().integers(1000)))


def decay(x: Floats, seed: int) -> Floats:
    """The means of `./decay`, with noise of its own."""
    noise = np.random.default_rng(seed).normal(0, 0.1, 4)
    levels: Floats = x[0] * np.exp(-x[1] * np.arange(4)) + noise
    return levels.round(4)


DATA = [3.06, 1.75, 1.14, 0.63]
SHARED: dict[str, Any] = {"budget": 120, "seed": 1, "seeded": True}
CALLS: dict[str, Callable[[Path], Any]] = {
    "python-gradient": lambda j: corcfd.gradient(bowl, [2, 1], args=(3,), journal=j, **SHARED),
    "python-jacobian": lambda j: corcfd.jacobian(both, [2, 1], journal=j, **SHARED),
    "python-direction": lambda j: corcfd.directional_derivative(
        bowl, [2, 1], [1, -1], journal=j, **SHARED
    ),
    "python-hessian": lambda j: corcfd.hessian(bowl, [2, 1], journal=j, **SHARED),
    "python-minimize": lambda j: corcfd.minimize(bowl, [2, 1], journal=j, **SHARED),
    "python-maximize-unseeded": lambda j: corcfd.minimize(
        hill, [2, 1], maximize=True, budget=100, seed=1, journal=j
    ),
    "python-minimize-function": lambda j: corcfd.minimize(
        bowl, [2, 1], constraints={"type": "ineq", "fun": lambda x: sum(x) - 2}, journal=j, **SHARED
    ),
    "python-fit": lambda j: corcfd.fit(decay, [2, 1], DATA, [0.1] * 4, journal=j, **SHARED),
}


def record(command: Path, folder: Path, scratch: Path) -> None:
    def answer(task: str, *rest: str) -> Any:
        return json.loads(subprocess.check_output([command, task, "--json", *rest], cwd=scratch))

    for file in ("bowl", "shop", "decay", "decay.csv"):
        shutil.copy(HERE / file, scratch)
    answers = {}
    for name in [*COMMANDS, *CALLS]:
        whole, part = folder / f"{name}.jsonl", folder / f"{name}.unfinished.jsonl"
        if name in COMMANDS:
            task, *rest = shlex.split(COMMANDS[name])
            answer(task, "--journal", str(whole), *rest)
        else:
            CALLS[name](whole)
        lines = whole.read_text().splitlines(keepends=True)
        part.write_text("".join(lines[: 3 * len(lines) // 4]))
        for path in (whole, part):
            answers[path.name] = {"call": COMMANDS.get(name), "answer": answer("report", str(path))}
    entries = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in answers.items())
    (folder / "answers.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), Path(scratch))

"""The table of six solvers in docs/evidence/performance.md. It needs an idle machine and about 45 minutes.

    python -m validation.solvers.benchmark [--cap SECONDS] [--small]

SDPA needs the bench extra. Each solver tries all its settings on one problem, and keeps the best.
"""

import argparse
import sys
from importlib.util import find_spec

from anm_cvx import Problem, three_components
from validation.common import print_markdown, reference
from validation.measuring import unit_seconds
from validation.solvers.benchmark.entrants import GAPS, SETTINGS, Point
from validation.solvers.benchmark.racing import race, seconds_to

TUNING_CAP = 6.0  # seconds


def problems() -> dict[str, Problem]:
    return {
        "J = 16, L = 64": reference("small_real")[0],
        "J = 16, L = 64, complex": reference("small_complex")[0],
        "J = 32, L = 128": Problem(three_components(128), window_length=32, bandwidth=0.1, hop=4),
        "J = 64, L = 256": reference("medium_real")[0],
        "J = 128, L = 1024": reference("paper_real")[0],
    }


def best_setting(solver: str, trials: list[Problem]) -> str:
    """The one that reaches the most gaps on these problems, and among those in the least time in all."""

    def rank(setting: str) -> tuple[int, float]:
        runs = [race(problem, solver, setting, TUNING_CAP)[0] for problem in trials]
        times = [seconds for points in runs for gap in GAPS if (seconds := seconds_to(points, gap))]
        print(f"{solver}, {setting}: {[round(seconds, 2) for seconds in times]}", file=sys.stderr)
        return -len(times), sum(times)

    settings = list(SETTINGS[solver])
    return min(settings, key=rank) if len(settings) > 1 else settings[0]


def cells(points: list[Point], ending: str) -> list[str]:
    """Seconds to each gap. The first that was not reached says why."""
    reached = [f"{float(f'{seconds:.2g}'):g}" for gap in GAPS if (seconds := seconds_to(points, gap))]
    return [*reached, ending, *[""] * len(GAPS)][: len(GAPS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--cap", type=float, default=320, help="at paper size; an eighth of it for the others"
    )
    parser.add_argument("--small", action="store_true", help="only windows up to 32 samples")
    arguments = parser.parse_args()
    cap, sizes = arguments.cap, dict(list(problems().items())[: 3 if arguments.small else None])
    solvers = [solver for solver in SETTINGS if solver != "SDPA" or find_spec("sdpap")]
    print(f"One unit: {1e3 * unit_seconds():.0f} ms")
    trials = [sizes["J = 32, L = 128"]]
    settings = {solver: best_setting(solver, trials) for solver in solvers}
    print(f"Settings: {settings}\n")

    caps = {size: cap if problem.frame.window_length == 128 else cap / 8 for size, problem in sizes.items()}

    def row(size: str, solver: str) -> list[str]:
        ending = race(sizes[size], solver, settings[solver], caps[size])
        return [size if solver == solvers[0] else "", solver, *cells(*ending)]

    header = ["problem", "solver", *(f"{gap:.0e}".replace("-0", "-") for gap in GAPS)]
    print_markdown(header, (row(size, solver) for size in sizes for solver in solvers))


if __name__ == "__main__":
    main()

"""``analyze`` and peak picking on seeded scenes, and on pure noise: see docs/evidence/components.md.

Our constants were chosen on seeds from 1,000 up. Peak picking is tuned on the very scenes that are reported.
"""

import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

from anm_cvx import analyze
from validation.common import print_markdown
from validation.components.peak_picking import picked
from validation.components.scenes import KINDS, coloured_noise, scene
from validation.components.scoring import score, stands_out

SEEDS, CROSSING_SEEDS, NOISE_SEEDS = range(200), range(200, 250), range(100)
SETTINGS = list(product((64, 128, 256, 512, 1024, 2048), (30, 40), (2, 6), (1, 5)))  # of peak picking


def both(settings: list[tuple], crossing: bool, seed: int) -> list[Counter]:
    """The tallies of ``analyze``, and of peak picking with each of the ``settings``."""
    made, started = scene(seed, crossing=crossing), time.perf_counter()
    result = analyze(made.signal)
    tables, times = [result.components()], [time.perf_counter()]
    for setting in settings:
        tables.append(picked(made.signal, *setting))
        times.append(time.perf_counter())
    counted = [stands_out(truth, result.problem) for truth in made.truths]
    spent = np.diff(times, prepend=started)
    return [
        score(rows, made.truths, counted) + Counter(seconds=s) for rows, s in zip(tables, spent, strict=True)
    ]


def tallies(
    pool: ProcessPoolExecutor, settings: list[tuple], seeds: range, *, crossing: bool
) -> list[Counter]:
    by_seed = pool.map(partial(both, settings, crossing), seeds)
    return [sum(column, Counter()) for column in zip(*by_seed, strict=True)]


def found(tally: Counter, kinds: list[str]) -> float:
    return sum(tally[kind, "found"] for kind in kinds) / sum(tally[kind] for kind in kinds)


def row(name: str, tally: Counter) -> list[str]:
    shares = [
        found(tally, list(KINDS)),
        *(found(tally, [kind]) for kind in KINDS),
        tally["false"] / tally["rows"],
    ]
    return [name, *(f"{share:.1%}" for share in shares), f"{tally['seconds']:.0f}"]


def in_noise(exponent: int, seed: int) -> tuple[bool, float, float]:
    """Whether the noise alone gives a component, and the amplitude errors of two bursts in it."""
    rng = np.random.default_rng([27, seed])
    noise = coloured_noise(rng, int(rng.integers(1000, 6000)), exponent)
    if exponent == 2 and seed % 2:  # a random walk from 0 is brown too
        noise = 2 * np.pi * rng.standard_normal(len(noise)).cumsum()
    t, cycles = np.arange(len(noise)) - len(noise) * rng.uniform(0.2, 0.8), rng.uniform(0.05, 0.3)
    burst = np.exp(-((t / 40) ** 2) / 2) * np.cos(2 * np.pi * cycles * t)

    def error(height: float) -> float:
        amplitude = height * cycles ** (-exponent / 2)
        rows = analyze(noise + amplitude * burst, whiten=exponent > 0).components()
        near = [each for each in rows if abs(each.frequency - cycles) < 0.005]
        return min((abs(each.amplitude / amplitude - 1) for each in near), default=1.0)

    return bool(analyze(noise, whiten=exponent > 0).components()), error(6), error(12)


def noise_row(pool: ProcessPoolExecutor, name: str, exponent: int) -> list[object]:
    gives, *errors = np.transpose(list(pool.map(partial(in_noise, exponent), NOISE_SEEDS)))
    return [name, int(gives.sum()), *(int((each <= 0.1).sum()) for each in errors)]


def main() -> None:
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        ours, *others = tallies(pool, SETTINGS, SEEDS, crossing=False)
        theirs = max(others, key=lambda tally: found(tally, list(KINDS)) - tally["false"] / tally["rows"])
        best = SETTINGS[others.index(theirs)]
        print(f"Peak picking's length, depth, jump and shortest track: {best}\n")
        crossed = tallies(pool, [best], CROSSING_SEEDS, crossing=True)
        specialised = [f"{max(found(tally, [kind]) for tally in others):.1%}" for kind in KINDS]
        rows = [
            row("analyze", ours),
            row("peak picking", theirs),
            ["tuned for each kind", "", *specialised, "", ""],
        ]
        rows += [row("crossed: analyze", crossed[0]), row("crossed: peak picking", crossed[1])]
        print_markdown(["method", "found", *KINDS, "false rows", "seconds"], rows)
        print(
            f"\n{sum(ours[kind] for kind in KINDS)} components count, and analyze has {ours['rows']} rows.\n"
        )
        colours = {"white": 0, "pink, whitened": 1, "brown, whitened": 2}
        header = [
            "noise",
            f"give a component, of {len(NOISE_SEEDS)}",
            "bursts of height 6 within 10%",
            "of height 12",
        ]
        print_markdown(header, (noise_row(pool, *colour) for colour in colours.items()))


if __name__ == "__main__":
    main()

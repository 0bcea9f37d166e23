"""The l1 optimum falls to the gridless one as the grid is refined, and stays inside the proved bound."""

import math

from validation.common import print_markdown
from validation.paper.runs import THREE, run
from validation.paper.sparsity import l1_in_its_favour


def row(channels: int) -> tuple[object, ...]:
    """gridless <= l1 <= gridless / cos(pi (J - 1) / (2 M)), for any optima within the brackets."""
    grid, gridless = run(THREE, "l1", channels=channels).certificate, run(THREE, "atomic").certificate
    assert grid and gridless
    allowed = 1 / math.cos(math.pi * (THREE.frame.window_length - 1) / (2 * channels)) - 1
    excess = grid.upper / gridless.lower - 1
    inside = "yes" if gridless.upper <= grid.lower and excess <= allowed else "NO"
    counts = l1_in_its_favour(THREE, channels)
    return channels, f"{grid.upper:.3f}", f"{excess:.1e}", f"{allowed:.1e}", inside, *counts


def report() -> None:
    print_markdown(
        ("M", "l1 optimum", "excess", "bound on it", "inside", "l1, same 0 dB", "l1 lines"),
        map(row, (128, 256, 512, 1024, 2048, 4096, 8192)),
    )
    gridless = run(THREE, "atomic")
    print(f"\nGridless: {gridless.certificate}")

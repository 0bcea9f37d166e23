"""Regenerate the figures and tables of docs/evidence/paper.md.

    python -m validation.paper [PART ...] [--format png|pdf|svg] [--folder FOLDER]

The synchrosqueezed column needs ssqueezepy, from the ``bench`` extra, and is left out without it.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from validation.common import FIGURES
from validation.paper import figures, frequency, readings, refinement, sparsity


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help="figures, sparsity, frequency, refinement, readings"
    )
    parser.add_argument("--format", choices=["png", "pdf", "svg"], default="png")
    parser.add_argument("--folder", type=Path, default=FIGURES)
    arguments = parser.parse_args()
    parts: dict[str, Callable[[], None]] = {
        "figures": partial(figures.draw, arguments.folder, arguments.format),
        "sparsity": sparsity.report,
        "frequency": frequency.report,
        "refinement": refinement.report,
        "readings": readings.report,
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}; choose from {', '.join(parts)}")
    for name in arguments.parts or parts:
        print(f"\n## {name}\n", flush=True)
        parts[name]()


if __name__ == "__main__":
    main()

"""The files that a solve writes. A result that missed its tolerance never destroys a better one."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from anm_cvx.core.data_terms import LOOSE_TERMS
from anm_cvx.errors import InputError, message_of
from anm_cvx.io.problems import problem_to_arrays
from anm_cvx.io.results import load
from anm_cvx.messages import join
from anm_cvx.result.result import Result
from anm_cvx.system.scratch import scratch_folder

Writer = Callable[[Result, Path], object]


@dataclass
class Outputs:
    """The ``result`` file, if one is wanted, and the ``others``: its tables and pictures.

    Attributes:
        written: for each path that was asked for, the one that has been written.
        notes: why any of those differ.
    """

    result: Path | None
    others: dict[Path, Writer]
    written: dict[Path, Path] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _places: dict[Path, Path] | None = None

    @property
    def writers(self) -> dict[Path, Writer]:
        return ({self.result: Result.save} if self.result else {}) | self.others

    def write(self, result: Result) -> None:
        """Write what has not been written yet. A file that fails does not stop the others."""
        if self._places is None:
            self._places = self._choose_places(result)
        failures: list[str] = []
        for asked, place in self._places.items():
            if asked not in self.written:
                try:
                    self.writers[asked](result, place)
                    self.written[asked] = place
                except InputError as error:
                    failures.append(message_of(error) + _rescued(partial(self.writers[asked], result), place))
        if failures:
            written = [f"Wrote {', '.join(map(str, self.written.values()))}."] if self.written else []
            raise InputError(join(" ", failures + written))

    def _choose_places(self, result: Result) -> dict[Path, Path]:
        places = {path: path for path in self.writers}
        taken = [] if result.converged else [path for path in places if _holds_something(path)]
        if not (len(result.atoms) and result.iterations):
            self.notes += [f"There is no result yet, so {path} is left as it was." for path in taken]
            return {path: path for path in places if path not in taken}
        if self.result in taken:
            taken = list(places) if _holds_a_better(self.result, result) else []
        if taken:
            moved = next(names for names in _beside(taken) if not any(map(os.path.lexists, names.values())))
            kept = ", ".join(str(path) for path in taken if _holds_something(path))
            self.notes.append(
                f"This result missed its tolerance, so it does not replace {kept}. "
                f"It is in {', '.join(map(str, moved.values()))}."
            )
            places |= moved
        return places


def _rescued(write: Callable[[Path], object], path: Path) -> str:
    """The folder for temporary files may still have room. Returns a sentence that says where the file is."""
    with suppress(InputError, OSError), scratch_folder() as folder:
        write(folder / path.name)
        kept = folder.rename(folder.with_name(folder.name.removeprefix(".")))  # which is no scratch name
        return f" Meanwhile, it is in {kept / path.name}."
    return ""


def _holds_something(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _holds_a_better(path: Path, result: Result) -> bool:
    """Whether the file is a result for the same problem, with a narrower gap."""
    try:
        earlier = load(path)
    except InputError:
        return False
    ours, theirs = problem_to_arrays(result.problem), problem_to_arrays(earlier.problem)
    for key in ("signal", "window", "hop", *LOOSE_TERMS):
        one, other = np.asarray(ours.get(key, 0)), np.asarray(theirs.get(key, 0))
        rounding = 1e-10 * np.nanmax(np.abs(one))  # by which two machines' windows and filters may differ
        if one.shape != other.shape or not np.allclose(one, other, 0, rounding, equal_nan=True):
            return False
    return earlier.certificate.gap < result.certificate.gap


def _beside(paths: list[Path]) -> Iterator[dict[Path, Path]]:
    """Other names for the files: a.stopped.npz for a.npz, then a.stopped-2.npz, and so on."""
    for number in count(1):
        tag = "stopped" if number == 1 else f"stopped-{number}"
        yield {path: path.with_name(f"{path.stem}.{tag}{path.suffix}") for path in paths}

"""The proposed problem: among all the atoms of a dictionary, the cheapest that match the signal."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from anm_cvx.core.channels import each_channel
from anm_cvx.core.data_terms import DataTerm
from anm_cvx.core.dictionary import Dictionary
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.frame import GaborFrame
from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.types import Array, Mask, RealArray


@dataclass(frozen=True, eq=False)
class Program:
    """Eq. (17), for any ``dictionary`` and ``data_term``. It is all that a solver or the certificate sees."""

    dictionary: Dictionary
    data_term: DataTerm

    @property
    def signal(self) -> Array:
        """(L,) or (L, C): the samples after padding, with NaN where they are missing."""
        return self.data_term.signal

    @property
    def observed(self) -> Mask:
        """False at the missing samples."""
        return self.data_term.observed

    @property
    def target(self) -> Array:
        """The signal, with zeros at the missing samples."""
        return self.data_term.target

    @property
    def is_real(self) -> bool:
        """Whether the signal is real. Each window then needs its conjugate, and atoms come in pairs."""
        return not np.iscomplexobj(self.signal)

    @property
    def has_real_x(self) -> bool:
        """Whether the SDP has a real optimum, as it does if the windows are real too."""
        return self.is_real and self.dictionary.is_real

    @property
    def joint(self) -> bool:
        """Whether the signal has a column for each channel."""
        return self.signal.ndim == 2

    @property
    def channel_count(self) -> int:
        return len(each_channel(self.signal))

    @property
    def frames(self) -> tuple[GaborFrame, ...]:
        """The ``GaborFrame`` of each window."""
        return self.dictionary.gabors

    @property
    def frame(self) -> GaborFrame:
        """The ``GaborFrame``, which holds the window and the hop. Several windows have ``frames`` instead."""
        if len(self.frames) > 1:
            raise InputError(
                f"What was asked for takes one window, and the problem has {len(self.frames)}. "
                + naming("Give a single {window_duration}.")
            )
        return self.frames[0]


def residual(program: Program, atoms: Expansion) -> Array:
    """r = f - sum of the atoms, and zero at the missing samples."""
    return program.data_term.residual(program.dictionary.synthesize(atoms))


def residual_price(program: Program, r: Array, rounding_bound: RealArray | float = 0.0) -> float:
    """At least what a residual within ``rounding_bound`` of ``r`` adds to the objective."""
    return program.data_term.price(
        np.abs(r) + rounding_bound, lambda: program.dictionary.repair_bound(r, rounding_bound)
    )


def normalised(program: Program) -> tuple[Program, float]:
    """The same program with unit power and atoms of unit norm, and the unit of its coefficients."""
    size, gain = float(np.sqrt(np.mean(np.abs(program.target) ** 2))) or 1, program.dictionary.gain
    dictionary = program.dictionary.over(replace(each, window=each.window / gain) for each in program.frames)
    return Program(dictionary, program.data_term.rescaled(size, gain)), size / gain

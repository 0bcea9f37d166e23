"""Type aliases. Shapes are given in docstrings, in the letters of docs/reference/glossary.md."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # real or complex, as the signal is
RealArray = NDArray[np.floating]
ComplexArray = NDArray[np.complexfloating]
IndexArray = NDArray[np.integer]
Mask = NDArray[np.bool]

SolverName = Literal["auto", "working-set", "sliding", "interior", "admm", "scs", "clarabel", "mosek"]
StopReason = Literal[
    "tolerance", "iteration limit", "time limit", "interrupted", "stalled", "solver finished"
]
BlockForm = Literal["literal", "reduced"]  # the paper's blocks, or the smaller real ones

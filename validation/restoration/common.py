"""What the experiments on noise, gaps and tracks share: signals, seeds, scores, and solves kept on disk."""

import hashlib
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from anm_cvx import Atoms, Problem, load, solve, three_components
from anm_cvx.types import Array
from validation.common import speech

SIGNALS = {"three components": three_components(), "speech": speech().signal}
INPUT_SNRS = (0, 10, 20)  # dB
TUNING_SEED = 0
SEEDS = (1, 2, 3)
CACHE = Path(tempfile.gettempdir()) / "anm-cvx-restoration"


def add_noise(clean: Array, snr_db: float, seed: int) -> tuple[Array, float]:
    """The signal in white Gaussian noise, and that noise's standard deviation."""
    sigma = float(np.sqrt(np.mean(clean**2)) * 10 ** (-snr_db / 20))
    return clean + sigma * np.random.default_rng(seed).standard_normal(clean.size), sigma


def snr(clean: Array, estimate: Array) -> float:
    """In dB."""
    return float(20 * np.log10(np.linalg.norm(clean) / np.linalg.norm(clean - estimate)))


def mean_and_deviation(values: Sequence[float]) -> str:
    return f"{np.mean(values):.1f} ± {np.std(values, ddof=1):.1f}"


def gridless(problem: Problem) -> Atoms:
    """The atoms at the default tolerance. A result is kept in CACHE, and certified again when it is read."""
    identity = problem.signal.tobytes() + problem.frame.window.tobytes() + repr(problem).encode()
    path = CACHE / f"{hashlib.sha256(identity).hexdigest()[:24]}.npz"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        solve(problem).save(path)
    return load(path).atoms

"""Small problems, and slow literal twins of the fast code, for the tests of the numerical core."""

import logging
import os
import re
import shlex
import signal
import threading
from contextlib import contextmanager

import cvxpy as cp
import numpy as np
import psutil
import pytest
from click.testing import CliRunner
from hypothesis import Phase, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_info

from anm_cvx import InputError, Problem
from anm_cvx.baselines.grid_l1 import solve_grid
from anm_cvx.cli.main import main
from anm_cvx.core.admm import project_onto_signal
from anm_cvx.core.toeplitz import toeplitz_pinv
from anm_cvx.errors import message_of
from anm_cvx.messages import for_shell

DEFAULT_TOL = {
    "working-set": 1e-5,
    "sliding": 1e-7,
    "interior": 1e-7,
    "admm": 1e-2,
    "scs": 1e-3,
    "clarabel": 1e-5,
}
SOLVERS = tuple(DEFAULT_TOL)
EXACT_SOLVERS = SOLVERS[1:]  # the working set needs a penalty or a noise ball
SMALL_REFERENCES = (
    "small_real",
    "small_complex",
    "noise_odd_asymmetric",
    "dc_and_nyquist_hann",
    "close_tones",
)

seeds = st.integers(0, 2**32 - 1)


def examples(count):
    """A failing seed is no simpler once it is shrunk, and shrinking would repeat many solves."""
    return settings(
        max_examples=count, derandomize=True, deadline=None, phases=[Phase.explicit, Phase.generate]
    )


def noise(*shape, real=False, seed=0):
    a, b = np.random.default_rng(seed).standard_normal((2, *shape))
    return a if real else a + 1j * b


def lopsided(J):
    """An asymmetric window with no zeros, whose energy is not 1."""
    return np.sin(np.pi * np.linspace(0.15, 0.95, J) ** 1.5) + 0.3


def tiny(*, real=False, J=5, hop=2, L=12, seed=0, **options):
    return Problem(noise(L, real=real, seed=seed), window=lopsided(J), hop=hop, **options)


def atom(frame, n, w):
    """The paper's atom, sample by sample."""
    samples = np.zeros(frame.length, complex)
    for j, g in enumerate(frame.window):
        samples[(frame.hop * n + j) % frame.length] = g * np.exp(2j * np.pi * w * j)
    return samples


def dense_synthesis(frame):
    """A_g as an (L, N J) array."""
    A = np.zeros((frame.length, frame.frames, frame.window_length))
    for n, j in np.ndindex(A.shape[1:]):
        A[(frame.hop * n + j) % frame.length, n, j] = frame.window[j]
    return A.reshape(frame.length, -1)


def circular_distance(a, b):
    return np.abs((np.subtract(a, b) + 0.5) % 1 - 0.5)


def assert_holds(result, optimum):
    """The bracket holds an ``optimum`` that is known exactly, and is within the result's tolerance."""
    assert result.certificate.lower <= optimum <= result.certificate.upper
    assert result.certificate.gap <= result.tol


def first_updates(problem, centre, rho, trace_weight):
    """x, u and nu from Z - Lambda / rho, for a cost that weights tr T as given."""
    J = problem.frame.window_length
    u = toeplitz_pinv(centre[:, :J, :J] - trace_weight * np.eye(J) / (2 * rho))
    return (
        project_onto_signal(problem, [centre[:, :J, J]], [rho])[0][0],
        u,
        centre[:, J, J].real - 1 / (2 * rho),
    )


def grid_coefficients(problem, channels, **limits):
    """(M, N): the optimum of grid l1, whose row m has the frequency m / M."""
    atoms = solve_grid(problem, channels=channels, **limits).expansion
    coefficients = np.zeros((channels, problem.frame.frames), complex)
    coefficients[np.rint(atoms.cycles * channels).astype(int), atoms.frame] = atoms.coefficient
    return coefficients


def sdpa_optimum(path):
    """The optimum of a .dat-s file, read by the format's definition."""
    lines = [line for line in path.read_text().splitlines() if not line.startswith("*")]
    m, sides, c = int(lines[0]), list(map(int, lines[2].split())), np.array(lines[3].split(), float)
    assert (int(lines[1]), len(c)) == (len(sides), m)
    F = [np.zeros((m + 1, side, side)) for side in sides]
    for line in lines[4:]:
        (k, block, i, j), value = map(int, line.split()[:4]), float(line.split()[4])
        assert 1 <= i <= j and value and not F[block - 1][k, i - 1, j - 1]
        F[block - 1][k, i - 1, j - 1] = F[block - 1][k, j - 1, i - 1] = value
    z = cp.Variable(m)
    cones = [cp.reshape(z @ B[1:].reshape(m, -1), B[0].shape, order="C") - B[0] >> 0 for B in F]
    return cp.Problem(cp.Minimize(c @ z), cones).solve(solver="CLARABEL")


def run(words, code=0):
    """A command, which must end with this exit code."""
    outcome = CliRunner().invoke(main, words.split(), catch_exceptions=False)
    assert outcome.exit_code == code, outcome.output
    return outcome


@contextmanager
def refused(pattern):
    """An InputError is raised, whose text matches as the command line would print it."""
    with pytest.raises(InputError) as caught:
        yield caught
    assert re.search(pattern, for_shell(message_of(caught.value)))


@contextmanager
def process_unchanged():
    """The block leaves the limits, loggers, threads, signal handlers and environment as it found them."""

    def state():
        process, loggers = psutil.Process(), logging.root.manager.loggerDict.items()
        limits = ["RLIMIT_DATA", "RLIMIT_AS"] if hasattr(process, "rlimit") else []
        ours = {name: each for name, each in loggers if name.startswith(("anm_cvx", "distributed"))}
        return {
            "limits": [process.rlimit(getattr(psutil, name)) for name in limits],
            "blas": {each["filepath"]: each["num_threads"] for each in threadpool_info()},
            "loggers": {name: getattr(each, "level", 0) for name, each in ours.items()},
            "handlers": {number: signal.getsignal(number) for number in signal.valid_signals()},
            "blocked": signal.pthread_sigmask(signal.SIG_BLOCK, []) if os.name == "posix" else [],
            "environment": dict(os.environ),
        }

    before, threads = state(), set(threading.enumerate())
    yield
    for part, value in state().items():
        if part in ("blas", "loggers"):  # to which an import may add
            value = {key: value[key] for key in before[part]}
        assert value == before[part], part
    assert [each.name for each in set(threading.enumerate()) - threads if "Dask" not in each.name] == []


def words_of(line):
    """A printed command, as this system's shell would split it."""
    if os.name == "posix":
        return shlex.split(line)
    quoted = re.findall(r'(?:"[^"]*"|[^\s"])+', line)
    return [re.sub(r'""|"', lambda match: match[0][1:], word) for word in quoted]

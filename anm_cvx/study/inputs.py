"""From a run's settings to its task. Files are read here, once, before any run starts."""

from typing import Any

import numpy as np

from anm_cvx.core.windows import SLEPIAN_NAMES, scipy_window
from anm_cvx.errors import InputError
from anm_cvx.io.read import read_problem, read_window, window_file
from anm_cvx.io.recording import read_recording
from anm_cvx.recording.options import ExcerptOptions, SampleOptions, WindowOptions, rows
from anm_cvx.recording.preparation import prepared
from anm_cvx.recording.problem import Problem
from anm_cvx.recording.samples import extended
from anm_cvx.recording.window_arguments import PAPER_WINDOW_LENGTH, Windows
from anm_cvx.study.generators import GENERATORS
from anm_cvx.study.keys import DATA_TERM_KEYS, KEYS_OF_METHOD
from anm_cvx.study.plan import Plan, Settings
from anm_cvx.study.task import Task
from anm_cvx.types import Array

_EXCERPT = (*rows(ExcerptOptions), "fs", "joint")
_FROM_FILE = ("file", *rows(ExcerptOptions), *rows(SampleOptions), *rows(WindowOptions), "joint")
_SIGNAL_STREAM, _NOISE_STREAM = 0, 1  # of one seed's random numbers


class Inputs:
    """A plan's files and windows. A fault in one is an error; a bad combination fails only its runs."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.notes: list[str] = []
        names = dict.fromkeys(run["window"] for run in plan.runs if "window" in run)
        self._windows = {name: self._window(name) for name in names}
        for file, *excerpt in _distinct(plan, ("file", *_EXCERPT)):
            notes = read_recording(plan.locate(file), **dict(zip(_EXCERPT, excerpt, strict=True))).notes
            self.notes += [f"{file}: {note}" for note in notes]
        self._problems = {values: self._read(values) for values in _distinct(plan, _FROM_FILE)}

    def task(self, run: Settings) -> Task:
        """The same task on every call, or an InputError if the settings make no problem."""
        problem, truth = self._from_file(run) if "file" in run else self._generated(run)
        clean, keys = problem.signal[: problem.length], KEYS_OF_METHOD[run["method"]]
        sigma = run.get("noise", 0)
        if "snr" in run:
            sigma = float(np.sqrt(np.nanmean(np.abs(clean) ** 2))) * 10 ** (-run["snr"] / 20)
        if sigma:
            noisy = clean + sigma * _white_noise(clean, run["seed"])
            problem = problem.replace(
                signal=extended(noisy, len(problem.signal) - len(clean)), length=len(clean)
            )
        match = {key: run[key] for key in DATA_TERM_KEYS if key in run}
        if "penalty" not in keys:
            match = {"penalty": 0}
        elif sigma and not match:
            match = {"noise": "auto" if run.get("whiten") else sigma}
        problem = prepared(problem, match | {"whiten": run.get("whiten")})
        options = {key: run[key] for key in keys if run.get(key) and key not in DATA_TERM_KEYS}
        return Task(problem, run["method"], options, clean, truth)

    def _generated(self, run: Settings) -> tuple[Problem, Array]:
        generator = GENERATORS[run["generator"]]
        rng = np.random.default_rng([_SIGNAL_STREAM, run["seed"]])
        samples, truth = generator.make(rng, **{key: run[key] for key in generator.defaults})
        frame = {key: run.get(key) for key in rows(WindowOptions)} | {
            "window": self._windows.get(run.get("window"))
        }
        return prepared(samples, frame), truth

    def _from_file(self, run: Settings) -> tuple[Problem, None]:
        problem = self._problems[tuple(map(run.get, _FROM_FILE))]
        if isinstance(problem, str):
            raise InputError(problem)
        return problem, None

    def _read(self, values: tuple[Any, ...]) -> Problem | str:
        """The problem for these values of ``_FROM_FILE``, or the reason why there is none."""
        settings = {key: value for key, value in zip(_FROM_FILE, values, strict=True) if value is not None}
        if file := window_file(settings.get("window")):
            settings["window"] = str(self._plan.locate(file))
        try:
            return read_problem(self._plan.locate(settings.pop("file")), **settings)[0]
        except InputError as error:
            return str(error)

    def _window(self, name: str) -> Windows:
        """A file's numbers, or a name that SciPy knows."""
        if file := window_file(name):
            return read_window(self._plan.locate(file))
        if name.lower() not in SLEPIAN_NAMES:
            scipy_window(name, PAPER_WINDOW_LENGTH)
        return name


def _distinct(plan: Plan, keys: tuple[str, ...]) -> list[tuple[Any, ...]]:
    """The combinations of these keys' values among the runs that read a file."""
    return list(dict.fromkeys(tuple(map(run.get, keys)) for run in plan.runs if "file" in run))


def _white_noise(clean: Array, seed: int) -> Array:
    """Gaussian noise of unit variance, real or complex as the signal is."""
    real, imaginary = np.random.default_rng([_NOISE_STREAM, seed]).standard_normal((2, *clean.shape))
    return (real + 1j * imaginary) / np.sqrt(2) if np.iscomplexobj(clean) else real

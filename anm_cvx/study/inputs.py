"""From a run's settings to its task. Files are read here, once, before any run starts."""

from typing import Any

import numpy as np

from anm_cvx.dictionary.windows import SLEPIAN_NAMES, scipy_window
from anm_cvx.errors import InputError
from anm_cvx.io.problems import read_problem, read_window, window_file
from anm_cvx.io.recording import read_recording
from anm_cvx.problem.noise import with_noise
from anm_cvx.problem.options import Options
from anm_cvx.problem.problem import Problem
from anm_cvx.problem.window_arguments import PAPER_WINDOW_LENGTH, Windows
from anm_cvx.study.generators import GENERATORS
from anm_cvx.study.keys import KEYS_OF_METHOD
from anm_cvx.study.plan import Plan, Settings
from anm_cvx.study.task import Task
from anm_cvx.types import Array

_EXCERPT = ("start", "duration", "channel", "variable", "column", "fs")
_FRAME = ("window", "window_duration", "window_length", "bandwidth", "hop")
_FROM_FILE = ("file", *_EXCERPT, "fill_gaps", "resample", "remove_mean", "pad", *_FRAME)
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
            noisy = np.r_[clean + sigma * _white_noise(problem, run["seed"]), problem.signal[len(clean) :]]
            problem = problem.replace(signal=noisy, length=problem.length)
        if "depth" in run:
            problem = Options(depth=run["depth"]).problem(problem)
        elif "penalty" in run or "penalty" not in keys:
            problem = problem.replace(penalty=run.get("penalty") or None)
        elif sigma:
            problem = with_noise(problem, sigma)
        options = {key: run[key] for key in keys if run.get(key) and key not in ("penalty", "depth")}
        return Task(problem, run["method"], options, clean, truth)

    def _generated(self, run: Settings) -> tuple[Problem, Array]:
        generator = GENERATORS[run["generator"]]
        rng = np.random.default_rng([_SIGNAL_STREAM, run["seed"]])
        samples, truth = generator.make(rng, **{key: run[key] for key in generator.defaults})
        frame = {key: run.get(key) for key in _FRAME} | {"window": self._windows.get(run.get("window"))}
        return Options.among(frame).problem(samples), truth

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
            problem, _ = read_problem(self._plan.locate(settings.pop("file")), **settings)
            return "A study takes one channel; give the key channel." if problem.joint else problem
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


def _white_noise(problem: Problem, seed: int) -> Array:
    """Gaussian noise of unit variance, real or complex as the signal is."""
    real, imaginary = np.random.default_rng([_NOISE_STREAM, seed]).standard_normal((2, problem.length))
    return real if problem.is_real else (real + 1j * imaginary) / np.sqrt(2)

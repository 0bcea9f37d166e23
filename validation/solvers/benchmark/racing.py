"""Run one entrant in a process of its own, which is ended at the time cap or when memory runs short."""

import multiprocessing
import os
import time
import warnings
from multiprocessing.connection import Connection

import psutil

from anm_cvx import Problem
from validation.solvers.benchmark.entrants import GAPS, RESUMES, SETTINGS, Point

_SPARE_BYTES = 2e9


def race(problem: Problem, solver: str, setting: str, cap: float) -> tuple[list[Point], str]:
    """The points reached within ``cap`` seconds, and what ended the run: "cap", "memory" or "stalled"."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_enter, args=(problem, solver, setting, sender))
    process.start()
    sender.close()
    points: list[Point] = []
    try:
        receiver.recv()  # its imports are done
        while not points or points[-1][1] > min(GAPS):
            deadline = time.perf_counter() + cap - (points[-1][0] if points and solver in RESUMES else 0)
            while not receiver.poll(0.2):
                if psutil.virtual_memory().available < _SPARE_BYTES:
                    return points, "memory"
                if time.perf_counter() > deadline:
                    return points, "cap"
            if (point := receiver.recv())[0] > cap:
                return points, "cap"
            points.append(point)
    except EOFError:
        process.join()
        if process.exitcode:
            return points, "crashed"
    finally:
        process.kill()
        process.join()
    return points, "stalled"


def seconds_to(points: list[Point], gap: float) -> float | None:
    return min((seconds for seconds, reached in points if reached <= gap), default=None)


def _enter(problem: Problem, solver: str, setting: str, sender: Connection) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # SDPA prints whatever it is told
    warnings.simplefilter("ignore")  # the certificate decides, not the solvers' doubts
    sender.send(None)
    for point in SETTINGS[solver][setting](problem):
        sender.send(point)

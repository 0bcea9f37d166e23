"""What to offer for a problem that is long or too large as one: blocks, and a lower sample rate."""

import numpy as np

from anm_cvx.messages import option
from anm_cvx.recording.advice import loudest_channel
from anm_cvx.recording.problem import Problem
from anm_cvx.recording.resampling import passband
from anm_cvx.recording.resolution import rate_that_suffices
from anm_cvx.solvers.registry import automatic_solvers
from anm_cvx.solving.blocks.layout import is_worth_cutting, seconds_in_blocks
from anm_cvx.solving.estimates import duration
from anm_cvx.system.limits import core_count


def shortcuts(problem: Problem) -> list[str]:
    """Sentences that name the options, each with its estimated time."""
    if not automatic_solvers(problem):
        return []
    seconds, offers = seconds_in_blocks(problem, core_count()), list[str]()
    if is_worth_cutting(problem):
        saving = f" it takes about {duration(seconds)} and little memory, to a gap of 1e-4."
        offers.append("With " + option("block", "auto") + saving)
    if problem.fs:
        rate = min(
            rate_that_suffices(np.nan_to_num(loudest_channel(problem)), problem.fs),
            float(f"{problem.fs / 2:.3g}"),
        )
        resample, keeps = option("resample", rate), f"keeps what lies below {passband(rate):g} Hz"
        sooner = f", which {keeps}, brings that to about {duration(seconds * rate / problem.fs)}."
        offers.append(
            "Adding " + resample + sooner if offers else resample + f" {keeps}, and needs far less."
        )
    return offers

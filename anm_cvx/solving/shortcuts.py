"""What to offer for a problem that is long or too large as one: blocks, and a lower sample rate."""

from anm_cvx.problem.problem import Problem
from anm_cvx.problem.resampling import passband
from anm_cvx.problem.resolution import rate_that_suffices
from anm_cvx.solving.blocks.layout import is_worth_cutting, seconds_in_blocks
from anm_cvx.solving.estimates import duration
from anm_cvx.system.limits import core_count


def shortcuts(problem: Problem) -> str:
    """Sentences that name the flags, each with its estimated time."""
    seconds, offers = seconds_in_blocks(problem, core_count()), []
    if is_worth_cutting(problem):
        offers.append(
            f"With --block auto it takes about {duration(seconds)} and little memory, to a gap of 1e-4."
        )
    if problem.fs:
        rate = min(rate_that_suffices(problem.target, problem.fs), float(f"{problem.fs / 2:.3g}"))
        offers.append(
            f"Adding --resample {rate:g}, which keeps what lies below {passband(rate):g} Hz, brings that to "
            f"about {duration(seconds * rate / problem.fs)}."
            if offers
            else f"--resample {rate:g} keeps what lies below {passband(rate):g} Hz, and needs far less."
        )
    return " ".join(offers)

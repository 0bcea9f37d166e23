"""Blocks on a Dask scheduler with two workers on this machine, one of which is killed halfway.

python -m validation.blocks.cluster
"""

import os
import signal

from distributed import Client, LocalCluster

from anm_cvx import solve
from validation.common import speech

if __name__ == "__main__":
    problem, killed = speech(0.3, 6400, window_duration=0.004), []
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        victim = min(client.run(os.getpid).values())

        def kill_one(progress) -> None:
            if progress.iteration >= 3 and not killed:
                killed.append(os.kill(victim, signal.SIGKILL))

        result = solve(problem, block=0.05, scheduler=cluster.scheduler_address, progress=kill_one)
    assert killed and result.certificate.overlaps(solve(problem, tol=1e-4).certificate)
    print(
        f"One of two workers was killed after three of eight blocks. The gap is {result.certificate.gap:.0e}."
    )

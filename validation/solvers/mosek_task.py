"""Build MOSEK's task at the paper's size, without solving it. It needs the mosek extra, but no licence.

python -m validation.solvers.mosek_task
"""

import mosek
from cvxpy.reductions.solvers.conic_solvers.mosek_conif import MOSEK

from anm_cvx.core.sdp import Sdp
from anm_cvx.solvers.costs import MosekCost, Sizes
from anm_cvx.solvers.registry import find_solver
from anm_cvx.solving.estimates import memory_needed
from validation.common import reference
from validation.measuring import timed

if __name__ == "__main__":
    problem = reference("paper_real")[0]
    (data, _, _), compiling = timed(Sdp(problem).program().get_problem_data, "MOSEK")
    task, building = timed(MOSEK._build_dualized_task, mosek.Task(), data)
    sides = [task.getdimbarvarj(block) for block in range(task.getnumbarvar())]
    expected = MosekCost().compiling_seconds(Sizes(problem))
    assert (task.getnumcon(), sides) == (Sizes(problem).mosek_rows, 64 * [129])
    print(f"{task.getnumcon()} rows and {len(sides)} blocks of side {sides[0]}.")
    print(f"Compiled in {compiling:.0f} s (expected {expected:.0f} s), built in {building:.0f} s.")
    print(f"Estimated memory: {memory_needed(problem, find_solver('mosek')) / 1e9:.1f} GB.")

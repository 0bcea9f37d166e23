"""The working-set solver: with a penalty, the few atoms are the unknowns. See docs/theory/solvers.md.

method      the iteration, in named steps
search      the peaks of |Q| of the dual, from which the working set grows
model       the convex model of the cost near the present atoms
subproblem  its minimum, by proximal gradient and Newton steps
"""

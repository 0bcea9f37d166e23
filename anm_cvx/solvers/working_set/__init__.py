"""The working-set solver: with a penalty, the few atoms are the unknowns. See docs/theory/solvers.md.

method      the iteration, in named steps
layers      each window's frames, and the widths in which its atoms are measured
search      the peaks of |Q| of the dual, from which the working set grows
transform   the exact sum of the atoms, and their inner products with a signal
model       the convex model of the cost near the present atoms
gram        that model's sparse matrix
subproblem  its minimum, by proximal gradient and Newton steps
joint       what joint channels change in the model and in its minimum
"""

"""What is proved: a lower bound on the optimum from any dual signal, and an upper bound from any atoms.

It may import ``problem`` and what that imports, and never a solver.
"""

"""The methods that the paper compares itself with: the DGT, reassignment, l1 on a grid, and the window-wise
atomic norm.

It may import ``solving`` and what that imports. Only the ``plot`` methods reach further, when they are
called.
"""

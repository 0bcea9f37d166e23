"""The linear algebra of the method: the Gabor frame and its windows, Toeplitz and banded matrices, and
second-order cones.

It may import ``system``.
"""

"""A primal-dual interior-point method that uses the Toeplitz and banded structure.

See docs/theory/interior.md.

method    the iteration
coupling  the banded system in y, which is all that ties the frames together
frames    a group of frames: the share of each step that one thread does
hessian   each frame's Newton system, factorised
scaling   Nesterov-Todd scaling of the blocks
lanczos   step lengths
folding   the exact reduction of a frame's Hermitian block to smaller real ones
"""

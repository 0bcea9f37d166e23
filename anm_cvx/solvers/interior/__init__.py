"""A primal-dual interior-point method that uses the Toeplitz and banded structure. See docs/interior.md.

folding   the exact reduction of a frame's Hermitian block to smaller real ones
scaling   Nesterov-Todd scaling of those blocks, and step lengths
hessian   one frame's Newton system, factorised
frames    a group of frames: the share of each step that one thread does
method    the iteration, and the banded system that couples the frames
"""

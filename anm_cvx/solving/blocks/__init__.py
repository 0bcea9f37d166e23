"""A long signal, solved in overlapping blocks and certified as a whole. See docs/guide/long.md.

layout    which frames each block owns, and how far it looks beyond them
task      one block's own problem, and what is kept of its answer
assembly  the blocks' atoms and duals joined, and each seam's share of the gap
rounds    rounds of solving, until the whole is within its tolerance
"""

"""The SDP in CVXPY: ``sdp`` states it, ``reduced`` offers smaller blocks, and ``backends`` solves it."""

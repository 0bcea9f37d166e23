"""The SDP in CVXPY: ``sdp`` states it, ``reduced`` offers smaller blocks, and ``backends`` runs the solvers."""

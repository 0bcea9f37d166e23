"""The core's SDP, solved through CVXPY: ``reduced`` offers smaller blocks, and ``backends`` solves it."""

"""The solvers' speed, memory and reliability."""

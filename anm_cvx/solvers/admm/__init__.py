"""The paper's ADMM in NumPy: ``plain`` is Algorithm 1, and ``accelerated`` makes it fit for full size."""

"""The core's Algorithm 1: ``plain`` runs it as it is, and ``accelerated`` makes it fit for full size."""

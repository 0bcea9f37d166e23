"""Pictures of results and comparisons. Matplotlib is loaded only when one is drawn.

It may import ``io``, ``baselines`` and what those import, but not ``study``.
"""

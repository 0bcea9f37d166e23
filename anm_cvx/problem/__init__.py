"""What is asked: a ``Problem``, the options that describe one, a sum of atoms, the test signal and the rule
for noise.

It may import ``operators`` and ``system``.
"""

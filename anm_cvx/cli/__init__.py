"""The ``anm-cvx`` command, with one module in ``commands`` for each of its commands.

It may import every other folder, and none imports it.
"""

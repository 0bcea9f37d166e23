"""Why a candidate failed. A hint is given only after a test on the data has confirmed it.

It may import the oracle's evidence and criteria, but not ``checking``, which calls it.
"""

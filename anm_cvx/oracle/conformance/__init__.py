"""The conformance suite, and a user's program run on it.

It may import the rest of ``oracle``.
"""

"""The oracle, which judges the answers of other programs. Start at ``checking``; docs/reference/candidates.md
has the rules.

It may import ``io``, ``baselines``, ``solving`` and what those import.
"""

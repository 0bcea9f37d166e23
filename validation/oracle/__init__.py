"""The oracle's verdicts and hints, and the conformance suite."""

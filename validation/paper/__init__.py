"""The experiments of the paper, and of docs/experiments.md."""

"""The experiments of the paper, and of docs/evidence/paper.md."""

"""The tests, on another system and at the oldest libraries."""

"""The readers of files: tables in many dialects, fuzzing, and a very long table."""

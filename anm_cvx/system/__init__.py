"""The machine: its threads, its memory, interruptions, progress, and where the data is installed.

It imports only the errors, types and argument checks at the top of the package.
"""

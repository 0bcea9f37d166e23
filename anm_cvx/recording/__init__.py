"""From a recording's samples and a user's options to a ``Problem``: resampling, noise, whitening and notes.

problem       a program of the core, joined to its recording; start here
options       the one table of options, for Python, the command line and plans
preparation   what each option does
"""

"""What is returned: a ``Result``, its atoms in the user's units, their tracks and their refit.

It may import ``certificate`` and ``problem``. Only ``Result.save`` and the ``plot`` methods reach further,
when they are called.
"""

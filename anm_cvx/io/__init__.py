"""Files in and out: recordings, problems, results and tables. Nothing numerical lives here.

It may import ``result`` and ``problem``, and what those import.
"""

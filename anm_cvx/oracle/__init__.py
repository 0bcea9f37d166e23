"""The oracle, which judges the answers of other programs. docs/reference/candidates.md has the rules.

check           from a candidate to its verdict; start here
rules           what its author has declared; ``solves`` counts and limits the solves
candidate       someone's answer, which ``candidate_file`` reads; ``completion`` gives a u alone its x
translation     the same in our conventions, and without the ``factors`` that were declared
bounds          brackets on its cost and on the optimum; those on an x come from ``row_norms``
criteria        what those brackets, and the ``psd_violation`` of its blocks, must show
admm_replay     one of its iterations, recomputed
frames          the other kinds of frame that it may have used
"""

"""The judge of other implementations. See docs/oracle.md.

candidate   someone's answer, as they stored it; candidate_file reads it
evidence    brackets on its cost and on the optimum, narrowed step by step
support     the frequencies at which a dual signal says that atoms lie
criteria    what a candidate must meet, decided on those brackets
examination gathers evidence until the criteria are decided
mistakes    the usual mistakes of convention, each with the way to undo it
conventions the search for the one or two of them that fit the data
misprints   the paper's misprints, found in a candidate's last update
diagnosis   which mistake explains a failure
verdict     what ``check`` returns
checking    ``check`` and ``assert_optimal``
suite       the conformance suite: stored problems, with their certificates
process     a program, run under a time limit
conform     a user's program, run on the suite; junit writes the report
sdpa        the SDP in the standard form of SDP solvers; sdpa_file writes it
"""

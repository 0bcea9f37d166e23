"""The paper, in reading order. Nothing here needs the rest of the package, apart from its error messages.

    windows       Section 4     the Slepian window of the experiments
    frame         Section 2.1   the Gabor frame, its transforms, and the operator A_g
    expansion     Section 2.3   a sum of windowed sinusoids at any frequencies
    dictionary    Section 3.1   the set of all atoms, and on a grid that of Section 2.2
    data_terms    Section 3.1   what it means to match the signal: exactly, at a price, or within a ball
    program       Section 3.1   the proposed problem, which is a dictionary and a data term
    toeplitz      Section 2.3   the matrix T(u), and the semidefinite block
    sdp           Section 3.1   the semidefinite program, in CVXPY
    admm          Section 3.2   Algorithm 1
    prony         Section 2.3   from the program's variables back to atoms
    certificate   our addition  a lower and an upper bound on the optimum, from any answer
    peak          our addition  the bound on a dual polynomial that the lower bound needs

On a first reading, take one window, one channel and the ``Exact`` data term, which is the paper's case.
``channels`` has the few helpers that let the same lines serve several channels.

The letters are the same throughout. A signal f has L samples, a window g has J, and the hop a gives N = L / a
frames. There are S windows, C channels and K atoms. An atom has a frame n, a frequency w in cycles per sample
and a coefficient c. The residual is r, the dual signal y, and Q_n(w) is the inner product of y with an atom.
"""

"""The solvers' linear algebra. None of it iterates.

layers, transform, gram   a few atoms: their widths, their exact sums and products, and their Gram matrix
nudft, maxima             sinusoids at any frequencies, and the peaks of a sampled |Q|
folding, cones            smaller semidefinite blocks, and second-order cones
cyclic_cholesky, sparse_cholesky, lapack    factorisations
"""

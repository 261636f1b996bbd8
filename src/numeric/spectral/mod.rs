//! Perron roots of non-negative matrices, and the Markov chains that are tilted to get them.

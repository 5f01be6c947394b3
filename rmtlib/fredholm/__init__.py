"""The laws by Fredholm determinants: E = det(I - K) on the gap, by Nyström's method.

A Gauss rule turns the operator into a small matrix, whose determinant converges geometrically
(Bornemann, 2010). The chapter "Painlevé II benchmark" explains it, and "Counting eigenvalues"
the generating function det(I - ξK).
"""

from rmtlib.fredholm._gap import cdf, log_gap
from rmtlib.fredholm._resolvent import log_gap_derivatives
from rmtlib.fredholm._textbook import counts, det, nystrom

__all__ = ["cdf", "counts", "det", "log_gap", "log_gap_derivatives", "nystrom"]

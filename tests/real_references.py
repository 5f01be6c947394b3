"""The real ensembles in high precision, by Pfaffians of moments: no quadrature, no recurrence.

With w the real weight and q = 1, x or x(1-x), take the n functions F = (∫w, qw, qwx, qwx², ...).
Their derivatives span w times the polynomials of degree below n, and de Bruijn's matrix
∫ (F F'ᵀ - F' Fᵀ) is made of incomplete moments of q w².
"""

import itertools

import mpmath as mp
from references import _hermite, _incomplete_beta, _jacobi, _laguerre

import rmtlib as rmt


def _size_and_exponent(p, df):
    """A Wishart matrix with df < p has the nonzero eigenvalues of one with the two exchanged."""
    return (p, mp.mpf(df) - p) if df > p - 1 else (df, mp.mpf(p) - df)


def _size(ensemble):
    if isinstance(ensemble, rmt.GOE):
        return ensemble.n
    df = ensemble.df if isinstance(ensemble, rmt.RealWishart) else ensemble.df_hypothesis
    return _size_and_exponent(ensemble.p, df)[0]


def _integrals(ensemble, s):
    """Return ∫w, qw, and the moments of qw² and of q²w², up to s; None is the upper end."""
    count, whole = 2 * _size(ensemble), s is None
    if isinstance(ensemble, rmt.GOE):
        moments = _hermite(count, s)
        mass = mp.sqrt(2 * mp.pi) * (1 if whole else mp.ncdf(s))
        return mass, 0 if whole else mp.exp(-s * s / 2), moments, moments
    if isinstance(ensemble, rmt.RealWishart):
        a = _size_and_exponent(ensemble.p, ensemble.df)[1]
        moments, half = _laguerre(count, a, s, 1), (a + 1) / 2
        mass = 2**half * _laguerre(1, half - 1, None if whole else s / 2, 1)[0]
        return mass, 0 if whole else s**half * mp.exp(-s / 2), moments, moments[1:]
    a = mp.mpf(ensemble.df_error) - ensemble.p
    b = _size_and_exponent(ensemble.p, ensemble.df_hypothesis)[1]
    moments, halves = _jacobi(count, a, b, s), ((b + 1) / 2, (a + 1) / 2)
    mass = mp.beta(*halves) if whole else _incomplete_beta(*halves, s)
    raised = [moments[k + 1] - moments[k + 2] for k in range(count - 2)]
    return mass, 0 if whole else s ** halves[0] * (1 - s) ** halves[1], moments, raised


def _up_to(ensemble, s):
    """Return the column F(s), and de Bruijn's matrix from the lower end to s."""
    n = _size(ensemble)
    mass, edge, moments, raised = _integrals(ensemble, s)
    values = mp.matrix([mass] + [edge and edge * s**k for k in range(n - 1)])
    upper = mp.zeros(n)
    for k in range(n - 1):
        upper[0, k + 1] = mass * values[k + 1] - 2 * moments[k]
        for j in range(k):
            upper[j + 1, k + 1] = (k - j) * raised[j + k - 1]
    return values, upper - upper.T


def _wedge(left, right):
    return left * right.T - right * left.T


def _pieces(ensemble, cuts):
    """Return ∫F' and de Bruijn's matrix for each of the intervals between the cuts."""
    n = _size(ensemble)
    ends = [(mp.zeros(n, 1), mp.zeros(n))]
    ends += [_up_to(ensemble, mp.mpf(s)) for s in cuts] + [_up_to(ensemble, None)]
    return [
        (F_high - F_low, S_high - S_low - _wedge(F_low, F_high))
        for (F_low, S_low), (F_high, S_high) in itertools.pairwise(ends)
    ]


def _pfaffian(pieces, factors):
    """Return the unnormalised mean of a product with factors[i] for each eigenvalue in piece i."""
    n = pieces[0][0].rows
    total, matrix = mp.zeros(n, 1), mp.zeros(n)
    for (mass, block), z in zip(pieces, factors, strict=True):
        matrix += z * z * block + z * _wedge(total, mass)
        total += z * mass
    # Adding this symmetric term leaves the determinant alone for even n, and borders it for odd n.
    rows, determinant = (matrix + total * total.T).tolist(), 1
    for k in range(n):  # mp.det would take a tiny pivot for zero
        determinant *= rows[k][k]
        for row in rows[k + 1 :]:
            ratio = row[k] / rows[k][k]
            row[k:] = [
                entry - ratio * above for entry, above in zip(row[k:], rows[k][k:], strict=True)
            ]
    return mp.sqrt(determinant)


def _counts(ensemble, cuts, piece):
    """Return P(N = 0), ..., P(N = n) for one piece, from n + 1 values of the mean of z^N."""
    pieces, points = _pieces(ensemble, cuts), range(1, _size(ensemble) + 2)
    values = [
        _pfaffian(pieces, [z if j == piece else 1 for j in range(len(pieces))]) for z in points
    ]
    powers = mp.matrix([[z**k for k in range(len(points))] for z in points])
    return list(mp.lu_solve(powers, mp.matrix(values) / values[0]))


def pfaffian_counts(ensemble, low, high, digits=100):
    """Return the probabilities of 0, ..., n eigenvalues between two points inside the support."""
    with mp.workdps(digits):
        return [float(value) for value in _counts(ensemble, [low, high], 1)]


def _gap(ensemble, which, s, k):
    """Return E, the probability of fewer than k eigenvalues beyond s."""
    if k > 1:
        return mp.fsum(_counts(ensemble, [s], 1 if which == "largest" else 0)[:k])
    pieces = _pieces(ensemble, [s])
    return _pfaffian(pieces, (1, 0) if which == "largest" else (0, 1)) / _pfaffian(pieces, (1, 1))


def pfaffian_gap(ensemble, which, s, digits):
    """Return E at s for the "largest" or "smallest", as an mpmath number."""
    with mp.workdps(digits):
        return _gap(ensemble, which, s, 1)


def pfaffian_logs(ensemble, which, s, digits, k=1):
    """Return logcdf, logsf and logpdf at s. `digits` must cover the zeros of E and of 1 - E."""
    with mp.workdps(digits):
        step = mp.mpf(10) ** -25 * min(abs(s) or 1, abs(1 - abs(s)) or 1, 1)
        gap, moved = (_gap(ensemble, which, x, k) for x in (s, s + step))
        pair = (gap, 1 - gap) if which == "largest" else (1 - gap, gap)
        return [float(mp.log(value)) for value in (*pair, abs(moved - gap) / step)]

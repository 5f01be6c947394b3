"""Seeded random laws from the whole allowed range, each against methods that use no equation.

SWEEP=1000 runs the whole sweep, of as many complex and as many real laws, in some minutes.
"""

import os

import mpmath as mp
import numpy as np
import pytest
from real_references import pfaffian_gap
from references import hankel_gap

import rmtlib as rmt
from rmtlib._families.family import MAX_SIZE
from rmtlib.fredholm import _pfaffian
from rmtlib.fredholm._gap_rule import default_nodes

SEEDS = range(int(os.environ.get("SWEEP", 30)))
# The sizes up to which moments in mpmath are quick, for each beta, and so is the Pfaffian.
MOMENTS_SIZE, MOMENTS_EXPONENT, PFAFFIAN_SIZE = {1: 24, 2: 40}, 1e3, 20_000


def random_exponent(rng, most=1e7):
    choices = [
        rng.choice([-0.99, -0.5, 0, 1, most]),
        -1 + 10 ** rng.uniform(-2, 0),
        rng.choice([-1, 1]) * 10 ** rng.uniform(-14, -1),
        rng.uniform(0, 10),
        most ** rng.uniform(0, 1),
    ]
    return float(rng.choice(choices))


def random_law(seed):
    rng = np.random.default_rng([18, seed])
    n = int(rng.choice([rng.integers(1, 5), 10 ** rng.uniform(0, 3), 10 ** rng.uniform(0, 9)]))
    a, b = random_exponent(rng), random_exponent(rng)
    kind = rng.choice(["GUE", "Bessel", "LUE", "JUE", "MANOVA"], p=[0.1, 0.1, 0.35, 0.3, 0.15])
    which = rng.choice(["largest", "smallest"])
    if kind == "Bessel":
        return rmt.HardEdge(random_exponent(rng, 1000))
    if kind == "GUE":
        return getattr(rmt.GUE(n), which)()
    if kind == "LUE":
        return getattr(rmt.LUE(n, a), which)()
    if kind == "JUE" and n < 10**6:
        return getattr(rmt.JUE(n, a=a, b=b), which)()
    # At a huge n only the doubles next to 0 are dense enough to lie inside the law.
    ensemble = rmt.ComplexManova(n, n + max(a, -0.98), n + max(b, -0.98))
    return ensemble.smallest() if n >= 10**6 else getattr(ensemble, which)()


def random_real_law(seed):
    """Past the Pfaffian's sizes, the exponent at 0 is the one that has a closed form."""
    rng = np.random.default_rng([25, seed])
    n = int(rng.choice([rng.integers(1, 5), 10 ** rng.uniform(0, 3), 10 ** rng.uniform(0, 9)]))
    a, b = (max(random_exponent(rng, 1e9), -0.98 if n > 1e6 else -1) for _ in range(2))
    kind = rng.choice(["GOE", "Wishart", "MANOVA"], p=[0.1, 0.4, 0.5])
    which = rng.choice(["largest", "smallest"])
    if n > PFAFFIAN_SIZE:
        kind, b, which = kind.replace("GOE", "MANOVA"), 1, "smallest"
    if kind == "GOE":
        return getattr(rmt.GOE(n), which)()
    ensemble = rmt.RealWishart(n, n + b) if kind == "Wishart" else rmt.RealManova(n, n + a, n + b)
    return getattr(ensemble, which)()


def points(law, gaps, complements):
    """Return the points at which E, or 1 - E, takes these values, if they are inside."""
    of_gap, of_rest = (law.ppf, law.isf)[:: law.problem.side]
    s, (low, high) = np.append(of_gap(gaps), of_rest(complements)), law.support()
    return s[(low < s) & (s < high) & (abs(s) > 1e-300)]


def by_determinant(law, run):
    s = points(law, [0.05, 0.5], [1e-3, 1e-40, 1e-290])
    yield from run.log_gap(s) / rmt.fredholm.log_gap(law, s)


def by_moments(law, run):
    """The only reference for the deep inner tail."""
    ensemble, which, family = law._source, law._maker.__name__, law.problem.family
    gap = pfaffian_gap if law.problem.beta == 1 else hankel_gap
    if is_shifted := isinstance(ensemble, rmt.ComplexManova):
        ensemble = rmt.JUE(family.n, a=family.a, b=family.b)
    for s in points(law, [1e-5, 1e-290], []):
        with mp.workdps(digits := 700 + 20 * family.n):
            x = 2 * mp.mpf(s) - 1 if is_shifted else mp.mpf(s)
            exact = float(mp.log(gap(ensemble, which, x, digits)))
        yield run.log_gap(s) / exact


def by_pfaffian(law, run):
    """Compare in the edge coordinate, as `fredholm` keeps to smaller sizes and s may be rounded."""
    problem, hazards = law.problem, law._curves.hazards
    y = hazards.table.solve(np.log([3, 0.7, 1e-3, 1e-40, 1e-250]))
    yield from -np.exp(hazards(y, 0)) / _pfaffian.log_gaps(problem, y, default_nodes(problem))


def by_closed_form(law, run):
    family, s = law.problem.family, points(law, [1e-290, 1e-5, 0.5], [1e-3, 1e-250])
    if isinstance(law._source, rmt.RealWishart):
        return run.log_gap(s) / (-family.n * s / 2)
    return run.log_gap(s) / (family.n * (family.n + family.a) / 2 * np.log1p(-s))


def by_riemann_hilbert(law, run):
    for s in points(law, [0.05, 0.5], [1e-3, 1e-30]):
        try:
            solution = rmt.riemann_hilbert.solve(law, s)
        except rmt.SolverError:  # it may refuse a point very near a hard edge
            continue
        if solution.error < 1e-10:  # or say that its sigma has too few digits there
            yield run.sigma(s) / solution.sigma
        yield np.exp(run.log_gap(s)) / solution.gap


def ratios(law):
    run, family = rmt.painleve.boundary_value(law), law.problem.family
    n, beta = getattr(family, "n", 0), law.problem.beta
    if beta == 2:
        methods = [by_riemann_hilbert if n > MAX_SIZE else by_determinant]
    else:
        methods = [by_closed_form if n > PFAFFIAN_SIZE else by_pfaffian]
    if 0 < n <= MOMENTS_SIZE[beta] and max(family.exponents.values(), default=0) < MOMENTS_EXPONENT:
        methods.append(by_moments)
    with np.errstate(all="ignore"):
        return [ratio for method in methods for ratio in method(law, run)]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("draw", [random_law, random_real_law], ids=["complex", "real"])
def test_a_random_law_agrees_with_an_independent_method(draw, seed):
    law = draw(seed)
    found = ratios(law)
    assert found, law
    np.testing.assert_allclose(found, 1, rtol=1e-9, err_msg=repr(law))
    far = np.geomspace(1e-300, 1e300, 13)
    assert not np.isnan(law.logpdf(np.append(-far, far))).any(), law


@pytest.mark.parametrize("draw", [random_law, random_real_law], ids=["complex", "real"])
def test_the_main_window_reaches_the_underflow_of_both_tails(draw):
    for law in map(draw, range(150)):
        inner, outer = law._curves.table(np.array([-np.inf, np.inf]), 0)  # log(-log E) at its ends
        assert inner > np.log(746) and outer < -746, law

"""The textbook determinant of any kernel: its values, its error estimate and its refusals."""

import cmath
import math
import warnings

import numpy as np
import pytest
from count_references import hankel_counts
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import rmtlib as rmt
from rmtlib.fredholm import det, nystrom


def sine(x, y):
    return np.sinc(x - y)


def bridge(x, y):
    return np.minimum(x, y) - x * y


def mehler(x, y):
    """A Gaussian kernel whose eigenvalues on the real line are 1, 1/2, 1/4, ..."""
    return np.exp((2 * x * y - 1.25 * (x * x + y * y)) / 1.5) / math.sqrt(0.75 * math.pi)


def euler_product(xi):
    return np.prod(1 - xi * 0.5 ** np.arange(80))


SMOOTH = {
    "rank one": (lambda x, y: x * y, 0, 1, 2, 1 / 3),
    "not symmetric": (lambda x, y: x * np.exp(y), 0, 1, 0.25, 0.75),
    "rank two, not symmetric": (lambda x, y: x - y, 0, 1, 3, 1 + 9 / 12),
    "complex kernel": (lambda x, y: np.exp(1j * x) + 0 * y, 0, math.pi, 1, 1 - 2j),
    "half-line": (lambda x, y: np.exp(-x - y), 0, math.inf, 1, 0.5),
    "left half-line": (lambda x, y: np.exp(x + y), -math.inf, 1, 1, 1 - math.e**2 / 2),
    "slow decay": (lambda x, y: 1 / (x * y), 2, math.inf, 1, 0.5),
    "whole line": (mehler, -math.inf, math.inf, 0.7, euler_product(0.7)),
    "complex xi": (mehler, -math.inf, math.inf, 2 + 3j, euler_product(2 + 3j)),
    "large value": (mehler, -math.inf, math.inf, -100, euler_product(-100)),
    "a zero": (mehler, -math.inf, math.inf, 2, 0),
    "projection": (rmt.GUE(5).kernel, -math.inf, math.inf, 0.5 + 1j, (0.5 - 1j) ** 5),
    "Bessel": (rmt.HardEdge(0).kernel, 0, 10, 1, math.exp(-2.5)),
    "numbers only": (lambda x, y: math.exp(-x - y), 0, 1, 1, (1 + math.exp(-2)) / 2),
    "constant": (lambda x, y: 1, 0, 3, 1, -2),
    "not elementwise": (lambda x, y: np.linalg.norm(x * y), 0, 1, 1, 2 / 3),
    "a norm of all the pairs": (lambda x, y: x * y * np.linalg.norm(x * y), 0, 1, 1, 0.8),
    "a maximum of all the pairs": (lambda x, y: y * np.max(x) + 0 * x, 0, 1, 1, 2 / 3),
    "arrays only": (lambda x, y: np.outer(x[:, 0], y[0]), 0, 1, 2, 1 / 3),
    "far from 0": (rmt.ComplexWishart(5, 1e6).kernel, 0, math.inf, 0.5, 1 / 32),
    "a long interval": (rmt.GUE(5).kernel, -math.inf, 300, 0.5, 1 / 32),
    "next to an end": (rmt.ComplexManova(3, 10**6, 3).kernel, 0, 1, 0.5, 1 / 8),
    "wider than the support": (rmt.JUE(3).kernel, -5, math.inf, 0.5, 1 / 8),
    "outside the support": (rmt.LUE(3).kernel, -5, -1, 1, 1),
    "outside the spectrum": (rmt.GUE(3).kernel, 28, 1000, 1, 1),
    "far outside the spectrum": (rmt.TracyWidom().kernel, 1000, math.inf, 1, 1),
    "empty": (sine, 1, 1, 1, 1),
}
KINKED = {
    "kink": (np.minimum, 0, 1, 1, math.cos(1)),
    "kink, complex xi": (bridge, 0, 1, 3j, cmath.sin(cmath.sqrt(3j)) / cmath.sqrt(3j)),
    "kink off the nodes": (lambda x, y: abs(x - 0.3) + 0 * y, 0, 1, 1, 0.71),
}
REFUSED = {
    "jump": (lambda x, y: (x < 0.3) + 0 * y, 0, 1),
    "jump near the middle": (lambda x, y: (x > 0.51) * (y > 0.51), 0, 1),
    "jump at the rule's middle": (lambda x, y: (x > 0.53) * (y > 0.53), 0, 1),
    "singular end": (lambda x, y: (x * y) ** -0.25, 0, 1),
    "nearly divergent": (lambda x, y: (x * y) ** -0.475, 0, 1, 0.01),
    "0 at every node": (lambda x, y: rmt.LUE(5, 1e6).kernel(x, y), 0, math.inf),
    "between two doubles": (rmt.LUE(3, 1e200).kernel, 0, math.inf),
    "overflow": (sine, 0, 50, -1e30),
    "overflow of the library's": (rmt.GUE(50).kernel, -20, 20, -1e30),
}


@pytest.mark.parametrize("case", SMOOTH)
def test_a_smooth_kernel_converges_within_its_estimate(case):
    *arguments, exact = SMOOTH[case]
    with np.errstate(all="raise"):
        value, error = det(*arguments)
    assert abs(value - exact) <= error < 2e-12 * max(1, abs(exact))
    assert type(value) is (complex if np.iscomplexobj(exact) else float)


@pytest.mark.parametrize("case", KINKED)
def test_a_kink_converges_slowly_and_the_estimate_covers_the_error(case):
    *arguments, exact = KINKED[case]
    value, error = det(*arguments)
    assert abs(value - exact) <= error < 1e-5


@pytest.mark.parametrize("case", REFUSED)
def test_what_does_not_converge_is_refused(case):
    with pytest.raises(rmt.SolverError, match="has not converged|overflows"):
        det(*REFUSED[case])


@pytest.mark.parametrize(("centre", "end"), [(300, math.inf), (0, 1000)])
def test_a_kernel_that_the_first_rules_miss_is_found(centre, end):
    def gaussian(x, y):
        return np.exp(-((x - centre) ** 2 + (y - centre) ** 2) / 2) / (2 * math.sqrt(math.pi))

    value, error = det(gaussian, -end, end)
    assert abs(value - 0.5) <= error < 2e-12


@pytest.mark.parametrize(
    ("ensemble", "low", "high"),
    [(rmt.LUE(3, -0.9), 0, 1), (rmt.LUE(6, 0.3), -1, 2), (rmt.JUE(5, a=-0.99, b=-0.5), 0.2, 1)],
    ids=str,
)
def test_a_kernel_of_the_library_knows_its_singular_ends(ensemble, low, high):
    counts = np.array(hankel_counts(ensemble, low, high), float)
    for xi in (1, 0.4, 2 - 3j):
        value, error = det(ensemble.kernel, low, high, xi)
        assert abs(value - np.polyval(counts[::-1], 1 - xi)) <= error < 2e-11 * max(1, abs(value))


def test_a_kernel_of_too_many_terms_gets_the_textbook_rule():
    ensemble, s = rmt.GUE(6000), 109.3
    assert det(ensemble.kernel, s, 112)[0] == pytest.approx(ensemble.largest().cdf(s), abs=1e-11)


def test_a_faint_kernel_stops_early():
    sizes = []

    def faint(x, y):
        sizes.append(np.size(x))
        return 1e-200 * np.exp(-x - y)

    assert det(faint, 0, 1)[0] == 1
    assert max(sizes) == 64


def test_a_kernel_written_for_numbers_means_what_it_does_for_numbers():
    value, _ = det(lambda x, y: x * y * np.exp(-(np.linalg.norm(x - y) ** 2)), 0, 1)
    expected, _ = det(lambda x, y: x * y * np.exp(-((x - y) ** 2)), 0, 1)
    assert [value, expected] == pytest.approx([0.673449520262] * 2, abs=1e-12)


@given(st.floats(-3, 3), st.floats(0.01, 4), st.complex_numbers(max_magnitude=5))
def test_the_estimate_covers_a_kernel_of_rank_one(low, length, xi):
    value, error = det(lambda x, y: np.exp(-x * x) + 0 * y, low, low + length, xi)
    trace = math.sqrt(math.pi) / 2 * (special.erf(low + length) - special.erf(low))
    assert abs(value - (1 - xi * trace)) <= error


@pytest.mark.parametrize(
    ("law", "s", "interval"),
    [
        (rmt.TracyWidom(2), -2, (-2, math.inf)),
        (rmt.GUE(30).largest(), 7, (7, math.inf)),
        (rmt.LUE(6, 2).smallest(), 0.7, (0, 0.7)),
        (rmt.JUE(5, a=3, b=1).largest(), 0.7, (0.7, 1)),
        (rmt.HardEdge(3), 30, (0, 30)),
    ],
)
@pytest.mark.parametrize("xi", [1, 0.3, 1.2])
def test_the_fast_determinant_agrees_with_the_textbook(law, s, interval, xi):
    gap = det(lambda x, y: law.kernel(x, y), *interval, xi)[0]
    expected = gap if interval[0] == s else 1 - gap
    assert rmt.fredholm.cdf(law, s, xi=xi) == pytest.approx(expected, abs=1e-13)


def test_nystrom_takes_any_callable():
    nodes, weights = np.array([1.0, 2.0]), np.array([4.0, 9.0])
    expected = [[4 * -1, 6 * -3], [6 * 0, 9 * -2]]
    np.testing.assert_allclose(
        nystrom(lambda x, y: x - 2 * y, nodes, weights), expected, rtol=1e-10
    )
    kernel = rmt.GUE(4).kernel
    wrapped = nystrom(lambda x, y: kernel(x, y), nodes, weights)
    np.testing.assert_allclose(wrapped, nystrom(kernel, nodes, weights), rtol=1e-13)


def test_a_removable_singularity_may_be_patched_without_warnings():
    def patched(x, y):
        return np.where(x == y, 1, np.sin(np.pi * (x - y)) / (np.pi * (x - y)))

    with warnings.catch_warnings(action="error"):
        assert det(patched, 0, 1)[0] == pytest.approx(det(sine, 0, 1)[0], abs=1e-14)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((lambda x, y: np.sin(x - y) / (x - y), 0, 1), ValueError, "on its diagonal"),
        ((lambda x, y: math.sin(x - y) / float(x - y), 0, 1), ValueError, "on its diagonal"),
        ((lambda x, y: np.log(x + y), -1, 1), ValueError, "kernel must be finite, but"),
        ((lambda x, y: "a", 0, 1), TypeError, "kernel"),
        ((lambda x, y: [x, y], 0, 1), ValueError, "one number"),
        ((rmt.TracyWidom(), 0, 1), TypeError, "kernel must be a function"),
        ((sine, 1, 0), ValueError, "high must be"),
        ((sine, math.nan, 0), ValueError, "low must be"),
        ((sine, "0", 1), TypeError, "low must be"),
        ((sine, -1e308, 1e308), ValueError, "high - low"),
        ((sine, 0, 1, math.inf), ValueError, "xi must be"),
        ((sine, 0, 1, complex(0, math.nan)), ValueError, "xi must be"),
        ((sine, 0, 1, [1, 2]), TypeError, "xi must be"),
    ],
)
def test_bad_input_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        det(*arguments)


def test_nystrom_refuses_a_rule_that_is_too_large():
    with pytest.raises(ValueError, match="at most 50000"):
        nystrom(sine, np.zeros(50_001), np.ones(50_001))

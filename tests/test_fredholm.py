"""The determinants against Hankel determinants, closed forms and published digits."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from references import hankel_cdf, hankel_gap, laguerre_smallest_log_sf
from scipy import special

import rmtlib as rmt
from rmtlib import fredholm
from rmtlib.quadrature import gauss_legendre

exponents = st.floats(-0.9, 5) | st.floats(5, 300)
sizes, ends = st.integers(1, 12), st.sampled_from(["largest", "smallest"])
ensembles = st.one_of(
    st.builds(rmt.GUE, sizes),
    st.builds(rmt.LUE, sizes, exponents),
    st.builds(rmt.JUE, sizes, a=exponents, b=exponents),
)


@given(ensembles, ends, st.integers(0, 99))
def test_small_ensembles_match_hankel_determinants(ensemble, which, seed):
    s = ensemble.sample(which=which, rng=seed)
    law = getattr(ensemble, which)()
    if law.support()[0] < s < law.support()[1]:
        assert fredholm.cdf(law, s) == pytest.approx(hankel_cdf(ensemble, which, s), abs=1e-13)


@pytest.mark.parametrize(
    ("ensemble", "which", "s"),
    [
        (rmt.GUE(200), "largest", 19.5),
        (rmt.LUE(100, -0.9), "smallest", 1e-6),
        (rmt.LUE(100, 300), "largest", 870),
        (rmt.JUE(100, a=-0.9, b=2.5), "largest", 1 - 1e-7),
        (rmt.JUE(100, a=0.5, b=300), "smallest", -0.25),
    ],
    ids=str,
)
def test_large_ensembles_match_hankel_determinants(ensemble, which, s):
    exact = hankel_cdf(ensemble, which, s, digits=350)
    assert 0.01 < exact < 0.99
    assert fredholm.cdf(getattr(ensemble, which)(), s) == pytest.approx(exact, abs=2e-13)


@pytest.mark.parametrize("n", [1, 500])
def test_closed_forms_over_the_whole_support(n):
    x = np.geomspace(1e-12, 60, 30)
    s = 1 - 2 * np.minimum(x / (n * (n + 2.5)), 0.999)
    exact = np.exp(n * (n + 2.5) * np.log1p((s - 1) / 2))
    np.testing.assert_allclose(
        fredholm.cdf(rmt.JUE(n, a=0, b=2.5).largest(), s), exact, rtol=0, atol=2e-13
    )
    exact = [-np.expm1(laguerre_smallest_log_sf(n, 3, t)) for t in x / n]
    np.testing.assert_allclose(
        fredholm.cdf(rmt.LUE(n, 3).smallest(), x / n), exact, rtol=0, atol=2e-13
    )


@pytest.mark.parametrize("alpha", [0, 1, 4, 30])
def test_hard_edge_is_a_toeplitz_determinant_of_bessel_functions(alpha):
    for s in np.array([0.3, 1, 1.5, 3, 50]) * (alpha + 2) ** 2:
        with mp.workdps(60):
            values = [mp.besseli(k, mp.sqrt(s)) for k in range(alpha)]
            rows = [[values[abs(j - k)] for j in range(alpha)] for k in range(alpha)]
            exact = 1 - mp.exp(-mp.mpf(s) / 4) * (mp.det(rows) if alpha else 1)
        assert fredholm.cdf(rmt.HardEdge(alpha), s) == pytest.approx(float(exact), abs=1e-13)


def test_tracy_widom_has_its_published_values():
    cases = [(1, 0, 0.8319080662029519), (2, 0, 0.9693728283552626), (2, -2, 0.4132241425051226)]
    for beta, s, published in cases:
        assert fredholm.cdf(rmt.TracyWidom(beta), s) == pytest.approx(published, abs=1e-14)


@pytest.mark.parametrize("beta", [1, 2, 4])
def test_tracy_widom_matches_its_table_from_painleve(beta):
    law, s = rmt.TracyWidom(beta), np.linspace(-13, 17, 31)
    np.testing.assert_allclose(fredholm.cdf(law, s), law.cdf(s), rtol=0, atol=2e-14)


def test_too_few_nodes_show():
    law = rmt.GUE(20).largest()
    assert abs(fredholm.cdf(law, 5.5, nodes=5) - fredholm.cdf(law, 5.5)) > 1e-6


def test_the_nystrom_matrix_gives_the_determinant():
    ensemble = rmt.LUE(4, 1.5)
    matrix = fredholm.nystrom(ensemble.kernel, *gauss_legendre(50, 12, 80))
    exact = hankel_cdf(ensemble, "largest", 12)
    assert np.linalg.det(np.eye(50) - matrix) == pytest.approx(exact, rel=0, abs=1e-13)


@pytest.mark.parametrize(
    ("ensemble", "which", "s"),
    [
        (rmt.GUE(5), "smallest", -2.2),
        (rmt.LUE(5, 1.5), "largest", 15),
        (rmt.LUE(5, -0.5), "smallest", 0.02),
        (rmt.JUE(4, a=2.5, b=1), "largest", 0.6),
        (rmt.JUE(4, a=2.5, b=1), "smallest", -0.8),
    ],
    ids=str,
)
def test_derivatives_match_those_of_the_hankel_determinant(ensemble, which, s):
    with mp.workdps(40):
        exact = mp.diffs(lambda x: mp.log(hankel_gap(ensemble, which, x, 250)), mp.mpf(s), 3)
        exact = [float(value) for value in exact]
    ours = fredholm.log_gap_derivatives(getattr(ensemble, which)(), s)
    np.testing.assert_allclose(ours, exact, rtol=1e-11)


@pytest.mark.parametrize("law", [rmt.JUE(3, a=1).smallest(), rmt.GUE(9).largest(), rmt.HardEdge(1)])
def test_special_points_and_shapes(law):
    s = [[-np.inf, -1e300, np.nan], [np.inf, 1e300, 1e9]]
    np.testing.assert_array_equal(fredholm.cdf(law, s), [[0, 0, np.nan], [1, 1, 1]])
    assert isinstance(fredholm.cdf(law, 0), float) and fredholm.cdf(law, []).shape == (0,)


def test_failures_say_what_is_wrong():
    law = rmt.LUE(20).largest()
    with pytest.raises(TypeError, match="law must be a law"):
        fredholm.cdf(rmt.GUE(3), 0)
    with pytest.raises(ValueError, match="nodes"):
        fredholm.cdf(law, 70, nodes=0)
    with pytest.raises(ValueError, match="s must lie inside"):
        fredholm.log_gap_derivatives(law, -1)
    with pytest.raises(rmt.SolverError, match="s = 5 "):
        fredholm.log_gap_derivatives(law, 5)
    with pytest.raises(rmt.SolverError, match="singular"):  # its determinant is still positive
        fredholm.log_gap_derivatives(rmt.GUE(5).largest(), -3)


@pytest.mark.parametrize(
    ("law", "exact", "last_given", "first_refused"),
    [
        (rmt.RealWishart(4, 5).smallest(), lambda s: -2 * s, 10, 15),
        (rmt.LUE(4).smallest(), lambda s: -4 * s, 8, 14),
        (rmt.HardEdge(0), lambda s: -s / 4, 120, 200),
        (rmt.GUE(1).smallest(), lambda s: special.log_ndtr(-s * 2**0.5), 3.5, 6),
    ],
    ids=["real", "complex", "limit", "one eigenvalue"],
)
def test_the_logarithm_is_right_or_refused(law, exact, last_given, first_refused):
    s = np.linspace(0.1, last_given, 12)
    np.testing.assert_allclose(fredholm.log_gap(law, s), exact(s), rtol=0, atol=1e-6)
    for point in first_refused * np.array([1, 1.5, 35 / 15, 1e3]):
        with pytest.raises(rmt.SolverError, match=f"at s = {point:g}, E is so small"):
            fredholm.log_gap(law, [1, point])
    assert fredholm.log_gap(law, [-np.inf, np.inf]).tolist() == [0, -np.inf]


@pytest.mark.parametrize("law", [rmt.GOE(5).largest(), rmt.GOE(4).largest(k=2)], ids=repr)
def test_noise_is_never_taken_for_a_tiny_gap(law):
    for s in [-8.807784880814214, *np.linspace(-20, -6, 29)]:
        with pytest.raises(rmt.SolverError):
            fredholm.log_gap(law, s)

"""A new ensemble needs only what the contributing page lists; the core's constants are exact."""

from dataclasses import dataclass
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import rmtlib as rmt
from rmtlib._core import recurrence
from rmtlib._core.chart import Chart
from rmtlib._families.family import Coefficients, PolynomialFamily


@dataclass(frozen=True)
class Normal(PolynomialFamily):
    """The weight exp(-x²/2), written from scratch. Its eigenvalues are √2 times the GUE's."""

    n: int
    stride = 1
    chart = Chart(-np.inf, np.inf)
    exponents = property(lambda self: {})

    def squares(self):
        return np.arange(1.0, self.n)

    def functions(self, u):
        x = u.astype(complex if np.iscomplexobj(u) else float)
        values, log_scale = recurrence.recur(x, self.squares(), self.stride)
        return values, log_scale - x**2 / 4 - np.log(2 * np.pi) / 4

    def rate_squared(self, u):
        return u**2 - 4 * self.n

    def edge(self, side, padding=0, shortfall=0):
        return side * 2 * self.n**0.5, self.n ** (-1 / 6)

    def equation(self, side):
        return NormalEquation(self.n, side)

    def coefficients(self):
        return Coefficients(rho=(1, 0, 0), two_L=(0, -1), mu=self.n, lam=self.n - 1, c=1)

    def model(self, beta):
        return Stretched(self.n, beta)

    def derivative_factors(self):
        return np.full(self.n, 0.5)

    def first_mass(self):
        return (8 * np.pi) ** 0.25


class Stretched(rmt.sampling.Hermite):
    def fast(self, rng, count, which):
        return 2**0.5 * super().fast(rng, count, which)

    def dense(self, x):
        return 2**0.5 * super().dense(x)


class NormalEquation(rmt.equations.PIV):
    def terms(self, t, rest, h, ph1):
        return (t * ph1 - h) ** 2, -4 * ph1**3, -4 * self.n * ph1**2

    def force(self, t, rest, h, ph1):
        return t * (t * ph1 - h) - ph1 * (6 * ph1 + 4 * self.n)


@dataclass(frozen=True, repr=False)
class NormalEnsemble(rmt.Ensemble):
    n: int
    _family = property(lambda self: Normal(self.n))


class RealNormalEnsemble(NormalEnsemble):
    _beta = 1


def test_a_new_family_gets_the_routes_the_tables_and_the_counts():
    new, gue, s = NormalEnsemble(6), rmt.GUE(6), np.array([-2.0, 1.0, 3.5, 5.0, 20.0])
    for k in (1, 3):
        expected = gue.largest(k).cdf(s / 2**0.5)
        for values in new.largest(k).cdf(s), rmt.fredholm.cdf(new.largest(k), s):
            np.testing.assert_allclose(values, expected, rtol=0, atol=1e-13)
    law, twin = new.smallest(), gue.smallest()
    by_sigma_form = rmt.painleve.from_tail(law, -s).cdf
    np.testing.assert_allclose(by_sigma_form, twin.cdf(-s / 2**0.5), rtol=0, atol=1e-12)
    np.testing.assert_allclose(law.logsf(s), twin.logsf(s / 2**0.5), rtol=1e-12)
    np.testing.assert_allclose(new.counts(0, 2**0.5), gue.counts(0, 1), rtol=0, atol=1e-13)
    with pytest.raises(ValueError, match="rmt.fredholm.cdf or rmt.painleve.from_tail$"):
        rmt.riemann_hilbert.cdf(law, 0)


def test_a_new_family_gets_its_real_ensemble_and_its_draws():
    new, goe, s = RealNormalEnsemble(5), rmt.GOE(5), np.array([-4.0, 1.0, 3.5, 9.0])
    for k in (1, 2):
        np.testing.assert_allclose(new.largest(k).sf(s), goe.largest(k).sf(s / 2**0.5), rtol=1e-9)
    np.testing.assert_allclose(
        new.largest().logcdf(s), goe.largest().logcdf(s / 2**0.5), rtol=1e-11
    )
    draws = new.sample(2000, which="largest", rng=1)
    assert stats.kstest(draws, new.largest().cdf).pvalue > 0.01


@pytest.mark.parametrize("member", ["stride", "exponents", "coefficients", "first_mass"])
def test_a_family_that_leaves_out_a_choice_cannot_be_made(member):
    members = {name: vars(Normal)[name] for name in PolynomialFamily.__abstractmethods__ - {member}}
    with pytest.raises(TypeError, match=member):
        type("Partial", (PolynomialFamily,), members)()


def test_the_contributing_page_names_every_member_that_a_family_needs():
    page = (Path(__file__).parents[1] / "book" / "contributing.md").read_text(encoding="utf-8")
    assert [name for name in PolynomialFamily.__abstractmethods__ if f"`{name}`" not in page] == []


def test_stirlings_series_has_the_bernoulli_numbers():
    exact = [2 * k * (2 * k - 1) / mp.bernoulli(2 * k) for k in range(1, 7)]
    np.testing.assert_allclose(recurrence._STIRLING_DIVISORS, np.array(exact, float), rtol=1e-15)

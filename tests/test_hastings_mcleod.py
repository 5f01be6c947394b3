"""The Hastings-McLeod solution against published digits and Taylor series in mpmath."""

import mpmath as mp
import numpy as np
import pytest

import rmtlib as rmt
from rmtlib.painleve import hastings_mcleod, hastings_mcleod_q, precise_cdf


def test_q_has_twelve_digits():
    x = [-16, -12.001, -12, -11.9, 7.99, 8, 8.01, *np.random.default_rng(1).uniform(-12, 8, 30)]
    with mp.workdps(90):  # q² is minus the second derivative of log F₂
        step = mp.mpf(2) ** -30
        around = [[t - step, t, t + step] for t in map(mp.mpf, x)]
        logs = np.frompyfunc(mp.log, 1, 1)(precise_cdf(rmt.TracyWidom(2), around, 52))
        exact = (logs @ [-1, 2, -1] / step**2).astype(float) ** 0.5
    np.testing.assert_allclose(hastings_mcleod_q(x), exact, rtol=1e-13)
    published = 0.3670615515480784  # Prähofer, Spohn
    assert hastings_mcleod_q(0) == pytest.approx(published, rel=1e-13, abs=0)


def test_q_has_twelve_digits_to_the_ends_of_the_doubles():
    right = [20, 60, 100]
    np.testing.assert_allclose(
        hastings_mcleod_q(right), [float(mp.airyai(x)) for x in right], rtol=1e-12
    )
    values = hastings_mcleod_q([-2e300, -np.inf, 1e300, np.inf, np.nan])
    np.testing.assert_allclose(values, [1e150, np.inf, 0, 0, np.nan], rtol=1e-13)


def test_q_follows_its_series_on_the_left():
    x = -np.geomspace(100, 1e60, 40)
    series = np.sqrt(-x / 2) * (1 + x**-3 / 8 - 73 / 128 * x**-6)
    np.testing.assert_allclose(hastings_mcleod_q(x), series, rtol=1e-13)


def test_a_run_ends_where_it_has_lost_q_and_is_right_up_to_there():
    run = hastings_mcleod(8.0, -12.0)
    assert run.status == "lost" and -11 < run.reached < -8
    assert run.values.shape == (4, len(run.s))
    assert np.isnan(run.gap(-12)) and np.isnan(run.at(run.reached - 1e-9)).all()
    exact = precise_cdf(rmt.TracyWidom(2), run.reached, 6)
    assert run.gap(run.reached) == pytest.approx(float(exact), rel=1e-3, abs=0)


@pytest.mark.parametrize(
    "options",
    [{"start": 2.0}, {"atol": 1e-8}, {"rtol": 1e-5}, {"stop": 20.0}, {"xi": 1 - 1e-14}],
    ids=repr,
)
def test_every_way_of_losing_q_ends_the_run_just_in_time(options):
    run = hastings_mcleod(**{"start": 8.0, "stop": -12.0} | options)
    assert run.status == "lost"
    np.testing.assert_allclose(run.values[2], hastings_mcleod_q(run.s), rtol=3e-3)


def test_a_lost_run_does_not_go_on_to_a_distant_stop():
    run = hastings_mcleod(9.0, -1e4)
    assert run.status == "lost" and run.evaluations < 30_000


def test_a_thinned_q_is_stable_to_the_left_but_not_to_the_right():
    run = hastings_mcleod(8.0, -12.0, xi=0.5)
    assert run.status == "ok" and run.values[2].min() < -0.1
    assert hastings_mcleod(30.0, 50.0, xi=0.5).status == "lost"


@pytest.mark.parametrize(("start", "xi"), [(1.3, 1), (-3, 1), (8, 1e20)])
def test_a_start_where_q_is_not_yet_the_airy_function_is_refused(start, xi):
    with pytest.raises(ValueError, match="^start must"):
        hastings_mcleod(start, -5, xi=xi)

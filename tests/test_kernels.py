"""The kernels against closed forms in mpmath, and the recurrences far past underflow."""

import tracemalloc

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmtlib as rmt
from rmtlib._core.types import Extended
from rmtlib.quadrature import gauss_jacobi, gauss_legendre

# A plain double rounds the large logarithm of a weight.
ROUNDING = 1e-13 if np.finfo(Extended).eps < 1e-17 else 2e-12


def hermite(k, x):
    return mp.hermite(k, x) * mp.exp(-x * x / 2) / mp.sqrt(2**k * mp.factorial(k) * mp.sqrt(mp.pi))


def laguerre(k, x, alpha):
    weight = x**alpha * mp.exp(-x) * mp.factorial(k) / mp.gamma(k + alpha + 1)
    return (-1) ** k * mp.laguerre(k, alpha, x) * mp.sqrt(weight)


def jacobi(k, x, a, b):
    norm = mp.gammaprod([k + a + 1, k + b + 1], [k + a + b + 1, k + 1]) / (2 * k + a + b + 1)
    return mp.jacobi(k, a, b, x) * mp.sqrt((1 - x) ** a * (1 + x) ** b / norm / 2 ** (a + b + 1))


@pytest.mark.parametrize(
    ("ensemble", "function", "exponents", "points"),
    [
        (rmt.GUE(6), hermite, (), [-2.5, 0.3, 9, 1 + 2j]),
        (rmt.GUE(2000), hermite, (), [63.0, -70.0]),  # exp(-x²/2) alone underflows
        (rmt.LUE(5, -0.7), laguerre, (-0.7,), [1e-30, 0.4, 60, 3 - 1j]),
        (rmt.LUE(500, 300), laguerre, (300,), [35.0, 2600.0]),
        (rmt.JUE(6, a=2.5, b=-0.5), jacobi, (2.5, -0.5), [-1 + 1e-12, -0.2, 0.7, 0.1 + 0.2j]),
        (rmt.JUE(500, a=0.5, b=3), jacobi, (0.5, 3), [1 - 1e-5, -1 + 1e-5]),
    ],
)
def test_functions_are_the_classical_ones(ensemble, function, exponents, points):
    with mp.workdps(40):
        for x in points:
            exact = function(ensemble.n - 1, mp.mpmathify(x), *map(mp.mpf, exponents))
            assert ensemble.kernel.functions(x)[-1] == pytest.approx(
                complex(exact), rel=2e-11, abs=0
            )


@given(n=st.integers(1, 20), a=st.floats(-0.95, 20), b=st.floats(-0.95, 20))
def test_jacobi_functions_are_orthonormal(n, a, b):
    x, w = np.hstack([gauss_jacobi(50, b, -1, 0), gauss_jacobi(50, a, 1, 0)])
    functions = rmt.JUE(n, a=a, b=b).kernel.functions(x)
    np.testing.assert_allclose(functions.T * w @ functions, np.eye(n), rtol=0, atol=1e-10)


@pytest.mark.parametrize(("x", "y"), [(-30.0, -29.0), (-6.0, 1.0), (0.5, 2.0), (9.0, 12.0)])
def test_airy_kernel(x, y):
    (ax, dx), (ay, dy) = ((mp.airyai(t), mp.airyai(t, 1)) for t in (x, y))
    kernel = rmt.TracyWidom(beta=2).kernel
    assert kernel(x, y) == pytest.approx(float((ax * dy - dx * ay) / (x - y)), rel=1e-11, abs=0)
    assert kernel.diagonal(x) == pytest.approx(float(dx**2 - x * ax**2), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("alpha", "x", "y"),
    [
        (-0.9, 1e-9, 3),
        (0, 2, 400),
        (1e-300, 2, 5),
        (3 + 1e-12, 2, 5),
        (2.5, 30, 31),
        (300, 8e4, 1e5),
        (300, 2e4, 3e4),
    ],
)
def test_bessel_kernel(alpha, x, y):
    with mp.workdps(30):
        (jx, dx), (jy, dy) = (
            (mp.besselj(alpha, r), r * mp.besselj(alpha, r, 1)) for r in map(mp.sqrt, (x, y))
        )
        exact = float((jx * dy - jy * dx) / (2 * (x - y)))
    assert rmt.HardEdge(alpha).kernel(x, y) == pytest.approx(exact, rel=1e-11, abs=0)


def test_a_kernel_broadcasts_and_vanishes_outside_the_support():
    kernel, (x, w) = rmt.LUE(3).kernel, gauss_legendre(60, 0, 60)
    matrix = kernel(x[:, None], x)
    np.testing.assert_allclose(matrix * w @ matrix, matrix, rtol=0, atol=1e-12)  # a projection
    np.testing.assert_allclose(
        kernel.diagonal([-1, 0, np.inf, np.nan]), [0, 3, 0, np.nan], rtol=1e-10
    )
    assert kernel.diagonal([]).shape == (0,)


@pytest.mark.parametrize("zero", [0, 0j], ids=["real", "complex"])
def test_at_a_hard_edge_a_kernel_is_its_limit(zero):
    diagonals = [
        (rmt.JUE(3), 1, 4.5),
        (rmt.JUE(3), -1, 4.5),
        (rmt.JUE(3, a=0.01, b=-0.01), 1, 0),
        (rmt.JUE(3, a=0.01, b=-0.01), -1, np.inf),
        (rmt.ComplexManova(3, 3, 3), 0, 9),
        (rmt.LUE(3, 0.01), 0, 0),
        (rmt.LUE(3, -1e-9), 0, np.inf),
        (rmt.HardEdge(0), 0, 0.25),
        (rmt.HardEdge(0.01), 0, 0),
    ]
    for owner, end, limit in diagonals:
        for value in owner.kernel.diagonal(end + zero), owner.kernel(end + zero, end):
            assert value.real == pytest.approx(limit, rel=ROUNDING, abs=0)


def test_an_infinite_limit_has_the_sign_of_the_kernel_beside_it():
    kernel, y = rmt.LUE(3, -0.5).kernel, np.array([0.5, 3.0])
    assert (
        kernel(0, y).tolist() == (np.sign(kernel(1e-9, y)) * np.inf).tolist() == [np.inf, -np.inf]
    )
    assert rmt.HardEdge(-0.5).kernel.functions(0)[:2].tolist() == [np.inf, 0]


@pytest.mark.parametrize("z", [2 + 0j, -3 + 0j, 2 + 1j, -1.5 - 0.5j, 40j])
def test_the_diagonal_continues_to_the_whole_complex_plane(z):
    exact = sum(jacobi(k, mp.mpc(z), 2, 1) ** 2 for k in range(4))
    assert rmt.JUE(4, a=2, b=1).kernel.diagonal(z) == pytest.approx(
        complex(exact), rel=1e-12, abs=0
    )


@pytest.mark.parametrize("layout", ["grid", "pairs", "diagonal"])
def test_memory_follows_the_result_and_blocks_change_no_value(layout):
    kernel, rng = rmt.GUE(500).kernel, np.random.default_rng(1)
    if layout == "grid":
        x, y = np.meshgrid(np.linspace(-30, 30, 1000), np.linspace(-29, 31, 1000))
    else:
        x, y = rng.uniform(-30, 30, (2, 30_000))  # all their functions would take 240 MB
    tracemalloc.start()
    values = kernel.diagonal(x) if layout == "diagonal" else kernel(x, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 160e6
    some = rng.integers(x.size, size=20)
    left, right = (kernel.functions(v.flat[some]) for v in (x, x if layout == "diagonal" else y))
    np.testing.assert_allclose(values.flat[some], (left * right).sum(axis=1), rtol=0, atol=ROUNDING)

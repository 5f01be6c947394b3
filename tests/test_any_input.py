"""Every public computation, given awkward input, returns a value or raises an error on purpose.

Each entry of `CALLS` is a sound call. Hypothesis replaces one of its arguments. NumPy is set to
raise on every floating-point event, so a stray warning shows as an error that is not ours.
"""

import dis
import importlib
import inspect
import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmtlib as rmt
from rmtlib import fredholm, painleve, quadrature, riemann_hilbert, sampling
from rmtlib.equations import PII, PIII, PIV, PV, PVI
from rmtlib.paper import edges, gue, ivp, jue, lue

NUMBERS = [0, 1, -1, 2, 0.5, -0.0, 1e-300, 5e-324, 1e18, 1e300, -1e300, 10**400, np.inf, -np.inf]
OTHERS = [np.nan, None, "1", True, 1 + 2j, Decimal("0.5"), np.float32(3), np.array(3), {}, object()]
ARRAYS = [[], [0, 1], [[1.0, -1.0], [np.nan, np.inf]], [0.5, None], [[1], [2, 3]], ["a"]]
AWKWARD = [*NUMBERS, *OTHERS, *ARRAYS]

LAW, JACOBI = rmt.GUE(3).largest(), rmt.JUE(2, a=1, b=-0.5).largest()
LAWS = [LAW, JACOBI, rmt.HardEdge(0), rmt.TracyWidom(1)]
LAWS += [rmt.LUE(3, 0.5).smallest(k=2), rmt.RealWishart(2, 2).smallest()]
ENSEMBLES = [rmt.JUE(5, a=1), rmt.GOE(2)]
KERNELS = [rmt.LUE(3, -0.5).kernel, JACOBI.kernel, LAW.kernel, *(law.kernel for law in LAWS[2:4])]
EQUATIONS = [PII(), PVI(2, 1, 1, side=-1)]
DATA = fredholm.log_gap_derivatives(LAW, 2.0)
ANCHORS = painleve.exact_anchors(LAW, [3.0, 2.0])
RUN, SOLUTION = painleve.hastings_mcleod(8, 5), riemann_hilbert.solve(LAW, 2)
SOLVER = {"method": "DOP853", "rtol": 1e-6, "atol": 0}
BOTH_ENDS = painleve.boundary_value(JACOBI)
GROUPS = np.random.default_rng(0).normal(size=(2, 6, 2))


def call(function, *arguments, **options):
    return function, list(arguments), options


CALLS = [
    *(call(family, 3) for family in (rmt.GUE, rmt.GOE)),
    call(rmt.LUE, 3, 0.5),
    call(rmt.JUE, 3, a=1, b=2),
    *(call(family, 3, 5) for family in (rmt.ComplexWishart, rmt.RealWishart)),
    *(call(family, 3, 5, 2) for family in (rmt.ComplexManova, rmt.RealManova)),
    call(rmt.TracyWidom, 2, 1),
    call(rmt.HardEdge, 0.5, 1),
    call(rmt.roy_test, *GROUPS),
    call(rmt.RealWishart(3, 9).component_pvalues, [3.0, 2.0], 6.0),
    *(call(getattr(e, name), 1) for e in ENSEMBLES for name in ("largest", "smallest")),
    *(call(getattr(e, f"{kind}_edge"), "largest") for e in ENSEMBLES for kind in ("soft", "hard")),
    *(call(ensemble.counts, -0.5, 0.5) for ensemble in ENSEMBLES),
    *(call(e.sample, 2, which="all", method="dense", rng=1, workers=1) for e in ENSEMBLES),
    call(sampling.sample, sampling.Hermite(2), 2, rng=1),
    *(
        call(getattr(law, name), 0.5)
        for law in LAWS
        for name in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf", "interval")
    ),
    *(call(law.moment, 2) for law in LAWS),
    call(LAW.rvs, 2, 1),
    call(LAW.stats, "mv"),
    call(rmt.TracyWidom(2).expect, abs, -1, 1, True),
    *(call(kernel, 0.5, 0.25) for kernel in KERNELS),
    *(call(getattr(k, name), 0.5) for k in KERNELS for name in ("functions", "diagonal")),
    call(PVI, 2, 1, 1, 1, -1),
    call(PV, 2, 1),
    call(PIV, 2, 1),
    call(PIII, 1),
    *(call(getattr(e, name), 0.5) for e in EQUATIONS for name in ("variable", "factor")),
    *(call(equation.radicand, 0.5, 1.0, 2.0) for equation in EQUATIONS),
    *(
        call(getattr(EQUATIONS[1], name), 0.5, 1.0, 2.0, 3.0)
        for name in ("state", "third", "residual")
    ),
    call(quadrature.gauss_legendre, 3, 0, 1),
    call(quadrature.gauss_jacobi, 3, 0.5, 0, 1),
    *(
        call(f, law, 0.5, 30, xi=xi)
        for f, xi in [(fredholm.cdf, 1), (fredholm.log_gap, 0.5)]
        for law in LAWS
    ),
    *(call(fredholm.log_gap_derivatives, law, 0.9) for law in LAWS[:3]),
    call(fredholm.nystrom, LAW.kernel, [1.0, 2.0], [0.5, 0.5]),
    call(fredholm.det, LAW.kernel, 1, 2, 0.5),
    call(fredholm.counts, LAW.kernel, 1, 2),
    *(call(painleve.cdf, law, 0.9) for law in LAWS[:4]),
    call(painleve.from_tail, LAW, 3, start=6, rtol=1e-6, atol=0, xi=0.5),
    call(painleve.boundary_value, LAW),
    *(call(function, 0.5) for function in (BOTH_ENDS.log_gap, BOTH_ENDS.sigma)),
    call(painleve.exact_anchors, LAW, [2.0, 3.0]),
    call(painleve.fitted_anchors, LAW, [2.0, 3.0], 0.1, 1),
    call(
        painleve.anchored,
        LAW,
        2.5,
        ANCHORS,
        form="linear",
        summation="trapezoid",
        start=3,
        equation=PIV(3),
        rtol=1e-6,
    ),
    call(painleve.direct, PIV(3), 2.0, DATA, 1.5, form="third-order", **SOLVER),
    call(painleve.hamiltonian, 3, 2.0, DATA, 1.5, root="matching", **SOLVER),
    call(painleve.hastings_mcleod, 8, 5, xi=1, **SOLVER),
    call(painleve.hastings_mcleod_q, 0),
    call(painleve.precise_cdf, rmt.GUE(3).smallest(), -3, 3),
    call(RUN.at, 6),
    call(RUN.gap, 6),
    *(call(riemann_hilbert.cdf, law, 0.9) for law in LAWS[:2]),
    call(riemann_hilbert.solve, LAW, 2, xi=0.5, nodes=40, deformed=True),
    call(SOLUTION.Y, 100j),
    call(SOLUTION.phase, 1j),
    call(edges.clamped_gap, 2, 1, 1, 3.0, 1e-10),
    call(gue.flipped_log_gap, 5, 3.0, 20),
    call(gue.flipped_anchors, 5),
    call(gue.flipped_cdf, 5),
    call(gue.TABLE_1[5].points, 3),
    call(gue.fixed_step, PIV(3).radicand, [3.0, 2.5, 2.0], ANCHORS),
    call(ivp.airy_cdf, 0, 10),
    call(ivp.trapezoid_cdf, RUN, [6, 7]),
    call(ivp.dome, PIV(3), LAW.logcdf),
    call(ivp.differenced_data, LAW.logcdf, 2, 0.02),
    *(call(equation, 3) for equation in (ivp.FirstAlternative, ivp.SecondAlternative)),
    call(jue.anchors_and_grid, rmt.JUE(2).largest(), 1),
    call(jue.radicand, 2, 1, 1, 0.5, 0.5, 0.5),
    call(jue.tangent_cdf, [2.0, 2.5, 3.0], painleve.exact_anchors(LAW, [2.0, 3.0])),
    call(lue.shifted_gap, KERNELS[0], 0.1, 0.5),
    call(lue.truncated_cdf, KERNELS[0], 5, 10),
    call(lue.calibrate, lambda s: (s - 1940) / 80, rmt.TracyWidom(2)),
]


def label(entry):
    function, arguments, _ = entry
    owner = getattr(function, "__self__", None) or next(
        (a for a in arguments if isinstance(a, rmt.Law)), ""
    )
    return f"{getattr(function, '__name__', None) or repr(function)} {repr(owner)[:40]}"


def was_raised_on_purpose(error):
    """Tell a `raise` in the library from a failure inside NumPy, or of Python's own arithmetic."""
    last = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    code = last.tb_frame.f_code
    is_ours = Path(code.co_filename).is_relative_to(Path(rmt.__file__).parent)
    return is_ours and dis.opname[code.co_code[last.tb_lasti]] in ("RAISE_VARARGS", "RERAISE")


def attempt(entry, place, value):
    function, arguments, options = entry[0], list(entry[1]), dict(entry[2])
    (arguments if isinstance(place, int) else options)[place] = value
    with np.errstate(all="raise"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            assert function(*arguments, **options) is not None
        except (TypeError, ValueError, rmt.SolverError) as error:
            if not was_raised_on_purpose(error):
                raise
    # The library's own warnings point at their caller, which is this file.
    assert [str(warning) for warning in caught if warning.filename != __file__] == []


def places(entry):
    return [*range(len(entry[1])), *entry[2]]


@pytest.mark.parametrize("entry", CALLS, ids=label)
@settings(max_examples=12)
@given(data=st.data())
def test_awkward_input_gives_a_value_or_a_deliberate_error(entry, data):
    attempt(
        entry,
        data.draw(st.sampled_from(places(entry))),
        data.draw(st.sampled_from(AWKWARD) | st.floats(-30, 30)),
    )


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_methods_without_arguments_work_when_numpy_raises(law):
    with np.errstate(all="raise"):
        values = (
            law.mean(),
            law.var(),
            law.std(),
            law.median(),
            law.entropy(),
            law.to_scipy().mean(),
        )
    assert np.isfinite(values).all()


def test_a_failure_inside_numpy_does_not_count_as_deliberate():
    with pytest.raises(TypeError):
        attempt(call(np.sqrt, 1.0), 0, None)


def test_every_public_function_is_called():
    modules = ["", ".fredholm", ".painleve", ".quadrature", ".riemann_hilbert", ".sampling"]
    modules += [f".paper.{name}" for name in ("edges", "gue", "ivp", "jue", "lue")]
    public = [
        getattr(m, name)
        for m in map(importlib.import_module, [f"rmtlib{m}" for m in modules])
        for name in m.__all__
    ]
    called = [function for function, *_ in CALLS]
    assert [item for item in filter(inspect.isfunction, public) if item not in called] == []

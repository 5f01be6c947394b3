"""The laws of the extreme eigenvalues of real and complex random matrices.

Examples
--------
>>> import rmtlib as rmt
>>> law = rmt.GUE(20).largest()
>>> print(f"{law.cdf(6):.6f} {rmt.fredholm.cdf(law, 6):.6f}")
0.872070 0.872070
"""

from rmtlib import (
    _migration,
    equations,
    fredholm,
    kernels,
    painleve,
    quadrature,
    riemann_hilbert,
    sampling,
)
from rmtlib._core.checks import SolverError
from rmtlib._roy import roy_test
from rmtlib.distributions import HardEdge, Law, TracyWidom
from rmtlib.ensembles import (
    GOE,
    GUE,
    JUE,
    LUE,
    ComplexManova,
    ComplexWishart,
    Ensemble,
    RealManova,
    RealWishart,
    Scaling,
)

__all__ = [
    "GOE",
    "GUE",
    "JUE",
    "LUE",
    "ComplexManova",
    "ComplexWishart",
    "Ensemble",
    "HardEdge",
    "Law",
    "RealManova",
    "RealWishart",
    "Scaling",
    "SolverError",
    "TracyWidom",
    "equations",
    "fredholm",
    "kernels",
    "painleve",
    "quadrature",
    "riemann_hilbert",
    "roy_test",
    "sampling",
]

_migration.install()

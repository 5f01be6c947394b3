"""The laws by Painlevé equations.

`cdf` and `boundary_value` call the engine that every extreme law runs on. The rest are teaching
solvers: the paper's methods and the chapters' variations on them, which no law uses.
"""

from rmtlib.painleve._anchored import AnchoredSolution, anchored
from rmtlib.painleve._anchors import Anchors, exact_anchors, fitted_anchors
from rmtlib.painleve._boundary import boundary_value, cdf
from rmtlib.painleve._direct import direct, hamiltonian
from rmtlib.painleve._hastings_mcleod import hastings_mcleod, hastings_mcleod_q
from rmtlib.painleve._precise import precise_cdf
from rmtlib.painleve._tail import TailSolution, from_tail
from rmtlib.painleve._trajectory import Trajectory

__all__ = [
    "AnchoredSolution",
    "Anchors",
    "TailSolution",
    "Trajectory",
    "anchored",
    "boundary_value",
    "cdf",
    "direct",
    "exact_anchors",
    "fitted_anchors",
    "from_tail",
    "hamiltonian",
    "hastings_mcleod",
    "hastings_mcleod_q",
    "precise_cdf",
]

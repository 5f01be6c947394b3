"""An extreme eigenvalue of a complex ensemble, or the hard edge: a table of one Painlevé solve."""

from rmtlib._engine.hazards import Hazards
from rmtlib._families.problem import Problem
from rmtlib.distributions._tabulated import TabulatedCurves


def by_boundary_value(problem: Problem) -> TabulatedCurves:
    """Return the functions of a law with beta = 2 and k = 1."""
    hazards = Hazards(problem)
    return TabulatedCurves(problem, lambda y: hazards(y)[:2])

"""Property-based tests draw the same examples on every run, and are never timed.

With RMTLIB_TEST_PLAIN_DOUBLE set, NumPy has no extended precision, as on Windows and Apple silicon.
"""

import os

import numpy as np
import scipy.linalg
import scipy.special  # noqa: F401 (before NumPy is changed below)
from hypothesis import HealthCheck, settings

if os.environ.get("RMTLIB_TEST_PLAIN_DOUBLE"):
    extended = np.longdouble, np.clongdouble
    np.longdouble, np.clongdouble = np.float64, np.complex128
    import rmtlib._core.types  # the one module that reads those two names

    assert rmtlib._core.types.Extended is np.float64, "rmtlib was imported before this file"
    np.longdouble, np.clongdouble = extended

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")

"""Opens the pickles of earlier releases, which name classes that have since moved or gone.

A law, an ensemble or a kernel pickles as the public call that makes it, but a result pickles with
its class's module, as everything did in version 1 of the stored format. The table at the end binds
each such name. A class that has only moved stands there itself. One whose fields have changed has a
stand-in, which turns itself into today's object when pickle hands it the fields.
"""

import ast
import sys
from abc import ABC
from collections.abc import Callable, Mapping
from types import ModuleType

from rmtlib import ensembles
from rmtlib._core.types import Number
from rmtlib._roy import RoyResult
from rmtlib.distributions import HardEdge, TracyWidom
from rmtlib.ensembles import GUE, JUE, LUE, ComplexManova
from rmtlib.painleve import Trajectory


def _stand_in(rebuild: Callable[..., object], root: type = object) -> type:
    class StandIn(root):  # type: ignore[misc]  # only classes with the same root can be exchanged
        def __setstate__(self, fields: Mapping[str, object]) -> None:
            # Pickle has already handed out this object, so it must change in place.
            rebuilt = rebuild(**fields)
            self.__dict__.update(vars(rebuilt))
            object.__setattr__(self, "__class__", type(rebuilt))

    return StandIn


def _law(_expression: str, **_: object) -> object:
    """Rebuild a law from its stored repr, such as ``LUE(4, alpha=2).largest()``."""
    ensemble, _dot, which = _expression.removesuffix("()").rpartition(".")
    call = ast.parse(ensemble, mode="eval").body
    assert isinstance(call, ast.Call)
    arguments = [ast.literal_eval(argument) for argument in call.args]
    options = {str(option.arg): ast.literal_eval(option.value) for option in call.keywords}
    return getattr(getattr(ensembles, ast.unparse(call.func))(*arguments, **options), which)()


def _jacobi_kernel(n: int, a: Number, b: Number, low: float) -> object:
    return (JUE(n, a=a, b=b) if low else ComplexManova(n, n + a, n + b)).kernel


def _watched_run(_values: Number, _xi: float, _first_lost: object = None, **rest: Number) -> object:
    return Trajectory(values=_values, **rest)


class _AiryKernel:
    """It had no fields, so pickle only creates it."""

    def __new__(cls) -> Number:
        return TracyWidom(2).kernel


class _Discarded:
    """A part of a law that is made again from its parameters."""


_RELEASED_NAMES: dict[str, type] = {
    "RoyResult": RoyResult,
    "_gap.Gap": _Discarded,
    "distributions._finite.FiniteLaw": _stand_in(_law, ABC),
    "distributions._hard_edge.HardEdge": _stand_in(lambda alpha, **_: HardEdge(alpha), ABC),
    "distributions._huge.HugeKernel": _stand_in(lambda n: GUE(n).kernel),
    "distributions._huge.HugeLaw": _stand_in(_law, ABC),
    "distributions._tracy_widom.TracyWidom": _stand_in(lambda beta, **_: TracyWidom(beta), ABC),
    "ensembles._jump": _Discarded,
    "kernels.AiryKernel": _AiryKernel,
    "kernels.BesselKernel": _stand_in(lambda alpha: HardEdge(alpha).kernel),
    "kernels.HermiteKernel": _stand_in(lambda n: GUE(n).kernel),
    "kernels.JacobiKernel": _stand_in(_jacobi_kernel),
    "kernels.LaguerreKernel": _stand_in(lambda n, alpha: LUE(n, alpha).kernel),
    "painleve._hastings_mcleod._WatchedRun": _stand_in(_watched_run),
}


def install() -> None:
    """Make the released names importable again, in empty modules where theirs are gone."""
    for path, today in _RELEASED_NAMES.items():
        module, _dot, name = f"rmtlib.{path}".rpartition(".")
        setattr(sys.modules.setdefault(module, ModuleType(module)), name, today)

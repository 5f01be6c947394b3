"""Argument checks whose errors name the argument and its valid range, and a solver's error."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import wraps
from numbers import Complex, Number, Real
from typing import SupportsFloat, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from rmtlib._core.types import Array, Numbers

Size: TypeAlias = int | Sequence[int] | None
Seed: TypeAlias = (
    "int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator"
    " | np.random.RandomState | None"
)
_Choice = TypeVar("_Choice")
_Method = TypeVar("_Method", bound=Callable[..., object])

MAX_ENTRIES = 10**11  # of a result: 800 GB, and over ten minutes by the fastest method


class SolverError(RuntimeError):
    """A solver could not reach its tolerance; the message names the point that it reached."""


def _is_real(value: object) -> bool:
    """Tell a real number of any type. A Decimal is a Number, but not registered as Real."""
    return isinstance(value, Real) or (isinstance(value, Number) and not isinstance(value, Complex))


def _to_float(value: object) -> float:
    try:
        return float(cast(SupportsFloat, value))
    except OverflowError:
        return math.inf if cast(int, value) > 0 else -math.inf


def _scalar(name: str, value: object, valid: str) -> float:
    """Return one real number as a float, unwrapping an array of no dimensions."""
    number = value[()] if isinstance(value, np.ndarray) and value.ndim == 0 else value
    if isinstance(number, bool) or not _is_real(number):
        raise TypeError(f"{name} must be {valid}, got {value!r}")
    return _to_float(number)


def whole_number(name: str, value: object, least: int = 1, most: float = math.inf) -> int:
    """Return `value` as an int, if it is a whole number from `least` to `most`."""
    valid = "a whole number " + (f">= {least}" if most == math.inf else f"from {least} to {most}")
    number = _scalar(name, value, valid)
    if not (least <= number <= most and number.is_integer()):
        raise ValueError(f"{name} must be {valid}, got {value!r}")
    return int(cast(int, value))


def number_above(name: str, value: object, bound: float = -math.inf) -> float:
    """Return `value` as a float, if it is finite and above `bound`."""
    valid = "a finite number" + (f" > {bound:g}" if bound > -math.inf else "")
    number = _scalar(name, value, valid)
    if not bound < number < math.inf:
        raise ValueError(f"{name} must be {valid}, got {value!r}")
    return number


def number_between(name: str, value: object, least: float, most: float) -> float:
    """Return `value` as a float, if it is from `least` to `most`, which may be infinite."""
    valid = f"from {least:g} to {most:g}"
    number = _scalar(name, value, f"a number {valid}")
    if not least <= number <= most:
        raise ValueError(f"{name} must be {valid}, got {value!r}")
    return number


def one_of(name: str, value: _Choice, choices: Collection[_Choice]) -> _Choice:
    """Return the member of `choices` that equals `value`."""
    plain = value[()] if isinstance(value, np.ndarray) and value.ndim == 0 else value
    if isinstance(plain, str) or (_is_real(plain) and not isinstance(plain, bool)):
        for choice in choices:
            if choice == plain:
                return choice
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def shape_of(size: Size, entries_each: int = 1) -> tuple[int, ...]:
    """Return the shape that a `size` argument asks for."""
    if size is None:
        return ()
    is_shape = isinstance(size, list | tuple | range) or np.ndim(size) > 0
    lengths = cast(Sequence[object], size if is_shape else [size])
    shape = tuple(whole_number("size", length, least=0) for length in lengths)
    if math.prod(max(length, 1) for length in shape) * entries_each > MAX_ENTRIES:
        raise ValueError(f"size must ask for at most {MAX_ENTRIES:.0e} numbers, got {size!r}")
    return shape


def random_source(
    random_state: Seed, rng: Seed = None
) -> "np.random.Generator | np.random.RandomState":
    """Return the generator that one of the two arguments names; by default, the global state."""
    if random_state is not None and rng is not None:
        raise TypeError("give either rng or random_state, not both")
    name, seed = ("random_state", random_state) if rng is None else ("rng", rng)
    if seed is None:
        return cast("np.random.RandomState", np.random)  # the module has that class's methods
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return seed
    if isinstance(seed, np.random.SeedSequence | np.random.BitGenerator):
        return np.random.default_rng(seed)
    if isinstance(seed, list | tuple) or np.ndim(seed) == 1:
        words = cast(Sequence[object], seed)
        return np.random.default_rng([whole_number(name, word, least=0) for word in words])
    _scalar(name, seed, "a seed, or a NumPy SeedSequence, bit generator, Generator or RandomState")
    return np.random.default_rng(whole_number(name, seed, least=0))


def _is_missing(value: object) -> bool:
    return value is None or type(value).__name__ == "NAType"  # the second is pandas.NA


def _as_array(name: str, values: ArrayLike) -> Numbers:
    if type(values).__name__ in ("MaskedArray", "MaskedConstant"):
        masked: np.ma.MaskedArray = np.ma.asarray(values)
        return np.where(np.ma.getmaskarray(masked), np.nan, masked.data)
    try:
        return np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be an array, with rows of equal length") from None


def real_array(name: str, values: ArrayLike) -> Array:
    """Return `values` in double precision, with NaN for missing ones. Text is refused."""
    array = _as_array(name, values)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind != "O":
        raise TypeError(f"{name} must hold real numbers, got {array.dtype.name} data")
    numbers = np.full(array.shape, np.nan)
    for index, value in np.ndenumerate(array):
        if _is_real(value) or isinstance(value, np.bool_):
            numbers[index] = _to_float(value)
        elif not _is_missing(value):
            raise TypeError(f"{name} must hold real numbers, got {value!r}")
    return numbers


def number_array(name: str, values: ArrayLike) -> Numbers:
    """Return complex `values` as they are, and any others as `real_array` does."""
    array = _as_array(name, values)
    is_complex = array.dtype.kind == "c"
    if array.dtype.kind == "O" and any(isinstance(value, complex) for value in array.flat):
        is_complex = all(isinstance(value, Complex) for value in array.flat)
    return array.astype(complex, copy=False) if is_complex else real_array(name, array)


def arithmetic(method: _Method) -> _Method:
    """Guard a formula that takes whatever has arithmetic, as mpmath's numbers do.

    A list becomes an array, since Python would repeat it where the formula multiplies. Plain floats
    go straight through, because solvers call these methods at every step.
    """
    names = method.__code__.co_varnames[1 : method.__code__.co_argcount]

    def operand(name: str, value: ArrayLike) -> object:
        is_plain = isinstance(value, list | tuple | str | dict) or not hasattr(value, "__truediv__")
        return number_array(name, value) if is_plain or type(value).__name__ == "Decimal" else value

    @wraps(method)
    def guarded(self: object, *values: ArrayLike, **named: ArrayLike) -> object:
        try:
            if not named and all(isinstance(value, float) for value in values):
                return method(self, *values)
            operands = [*map(operand, names, values), *values[len(names) :]]
            with np.errstate(all="ignore"):
                return method(self, *operands, **{key: operand(key, x) for key, x in named.items()})
        except ArithmeticError:
            raise ValueError(
                f"{', '.join(names)} must not overflow the formula, or be a singular point of it"
            ) from None

    return cast(_Method, guarded)

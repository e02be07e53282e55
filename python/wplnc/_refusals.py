# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a scheme's failure to build into the key to change, and the values that would do.

The limits follow from codes, CRCs and headers in ways that differ for each scheme, so they are
found by building it again, and every value that a message offers has been built.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import ROUND_CEILING, Context, Decimal

from ._matrices import MatrixError

Rates = Mapping[str, tuple[float, ...]]
"""By key, such as "rate.basic": those that the user has given."""
Build = Callable[[int, Rates], object]
"""Takes a frame's symbols and the rates, and raises ValueError if they do not suit."""
Options = Mapping[str, tuple[object, Build]]
"""By key: its value, and the build without it."""

_SHORTEST_FRAME, _LONGEST_FRAME = 64, 1 << 17
_MOST_BYTES_PER_SYMBOL = 2
_is_explaining = ContextVar("is_explaining", default=False)


@contextmanager
def explaining(
    scheme: str, symbols: int, rates: Rates, build: Build, options: Options | None = None
) -> Iterator[None]:
    """Around work that builds the scheme. Where these nest, only the outermost searches."""
    if _is_explaining.get():
        yield
        return
    token = _is_explaining.set(True)
    try:
        yield
    except MatrixError:
        raise
    except ValueError as error:
        search = _Search(f"scheme {scheme}", symbols, rates, build)
        if symbols < 1 or search.builds(symbols, rates):
            raise
        raise ValueError(search.explain(str(error), options or {})) from None
    finally:
        _is_explaining.reset(token)


class _Search:
    def __init__(self, scheme: str, symbols: int, rates: Rates, build: Build) -> None:
        self._scheme, self._symbols, self._rates, self._build = scheme, symbols, rates, build

    def builds(self, symbols: int, rates: Rates) -> bool:
        return _builds(self._build, symbols, rates)

    def explain(self, reason: str, options: Options) -> str:
        alone = [{key: values} for key, values in self._rates.items() if len(self._rates) > 1]
        for rates in (self._rates, *alone):
            if text := self._of_rates(rates):
                return text
        for rates in (self._rates, {}) if self._rates else ({},):
            if text := self._of_frame(rates, reason):
                return text
        for key, (value, build) in options.items() if "lattice." not in reason else ():
            if _builds(build, self._symbols, self._rates):
                return f"{key} is {value}, which {self._scheme} cannot use here: {reason}"
        if self._scheme in reason or not reason.startswith("rate"):
            return reason
        return f"{reason}, in {self._scheme}"

    def _of_rates(self, rates: Rates) -> str | None:
        for key, values in rates.items() if not self.builds(self._symbols, rates) else ():
            for index in range(len(values)):
                if limits := self._limits(rates, key, index):
                    given = ", ".join(f"{value:g}" for value in values)
                    given, what = (
                        (f"[{given}]", f"its value {index + 1} to be")
                        if values[1:]
                        else (given, "it")
                    )
                    return (
                        f"{key} is {given}; in {self._symbols} symbols {self._scheme} needs "
                        f"{what} from {limits[0]:f} to {limits[1]:f}"
                    )
        return None

    def _limits(self, rates: Rates, key: str, index: int) -> tuple[Decimal, Decimal] | None:
        """A rate counts in whole bytes of a frame."""

        def rate(size: int) -> Decimal:
            return Context(4, ROUND_CEILING).divide(8 * size, self._symbols)

        def fits(size: int) -> bool:
            values = list(rates[key])
            values[index] = float(rate(size))
            return self.builds(self._symbols, {**rates, key: tuple(values)})

        too_many = _MOST_BYTES_PER_SYMBOL * self._symbols
        fitting = next(filter(fits, _doublings(1, too_many)), None)
        if fitting is None:
            return None
        least, most = (_last_that(fits, fitting, past) for past in (fitting // 2, too_many))
        return rate(least), rate(most)

    def _of_frame(self, rates: Rates, reason: str) -> str | None:
        def fits(symbols: int) -> bool:
            return self.builds(symbols, rates)

        symbols = self._symbols
        if fits(symbols):
            return None
        longer = next(filter(fits, _doublings(2 * symbols, _LONGEST_FRAME)), None)
        halves = (
            symbols >> shift for shift in range(1, (symbols // _SHORTEST_FRAME).bit_length())
        )
        shorter = next(filter(fits, halves), None)
        if longer and shorter:
            rule = f"cannot use that length: {reason}"
        elif longer:
            rule = f"needs at least {_last_that(fits, longer, symbols)} here"
        elif shorter:
            rule = f"takes at most {_last_that(fits, shorter, symbols)} here: {reason}"
        else:
            return None
        return f"frame.symbols is {symbols}; {self._scheme} {rule}"


def _builds(build: Build, symbols: int, rates: Rates) -> bool:
    try:
        build(symbols, rates)
    except ValueError:
        return False
    return True


def _doublings(first: int, last: int) -> Iterator[int]:
    while first < last:
        yield first
        first *= 2
    yield last


def _last_that(fits: Callable[[int], bool], good: int, bad: int) -> int:
    """By bisection, on the way from `good` to `bad`."""
    while abs(good - bad) > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if fits(middle) else (good, middle)
    return good

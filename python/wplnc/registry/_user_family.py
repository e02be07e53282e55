# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's class or function as an entry of the registry."""

from collections.abc import Callable, Iterator
from typing import Any

from .. import _native
from .._steps import failure
from .._user_code import construct, parameters_of
from ..network import TwoHop
from ._family import Conflict, Entry, Family, Points, cut, one_rate_bound

_NO_SEVERAL_HOPS = (
    "its steps are those of a source, a relay and a destination, and do not say how a node "
    "combines several hops; use a topology"
)


def user_entry(name: str, title: str, load: Callable[[], Any]) -> Entry:
    families: dict[str, Any] = dict.fromkeys(("direct", "two-hop"), _UserScheme)
    families["multi-hop"] = _NO_SEVERAL_HOPS
    return Entry(name, title, "options", families, load, is_python=True)


def make_user_scheme(make: Any, known: dict[str, Any], options: Any) -> _native.Scheme:
    scheme = construct(make, known, options, "options")
    if not isinstance(scheme, _native.Scheme):
        raise ValueError(f"{make.__name__} must be a subclass of schemes.Scheme, or return one")
    return scheme


class _UserScheme(Family[TwoHop]):
    """Its title and its points need none of the user's code, so a report runs none."""

    has_stated_rates = False
    why_one_antenna = "its class does not set takes_antennas"

    @property
    def title(self) -> str:
        return self.entry.title

    @property
    def takes_antennas(self) -> bool:
        return getattr(self.entry.kind(), "takes_antennas", False)

    @property
    def takes_delays(self) -> bool:
        return getattr(self.entry.kind(), "takes_delays", False)

    def points(self) -> Points:
        return Points(self.entry.title[:32], 1)

    def build(self) -> _native.Scheme:
        settings, topology = self.settings, self.network.topology
        needed = {
            "symbols": settings.symbols,
            "sources": len(topology.sources),
            "relays": len(topology.relays),
        }
        rate = settings.basic_rate[0] if settings.basic_rate else None
        known = needed | {"rate": rate, "iterations": settings.decoder["iterations"]}
        scheme = make_user_scheme(self.entry.kind(), known, settings.options)
        for size, count in needed.items():
            if getattr(scheme, size) != count:
                raise ValueError(
                    f"{self.title} has {getattr(scheme, size)} {size}, and the scenario {count}"
                )
        return scheme

    def slot_symbols(self) -> tuple[int, int]:
        scheme = self.build()
        return scheme.mac_symbols, scheme.broadcast_symbols

    def conflicts(self) -> Iterator[Conflict]:
        try:
            takes_rate = "rate" in parameters_of(self.entry.kind())
        except ValueError as error:
            yield ("scheme",), f"scheme: {error}"
            return
        settings = self.settings
        if any(settings.superposed_rate or ()) or len(settings.basic_rate or ()) > takes_rate:
            rule = (
                "one value, in rate.basic" if takes_rate else "none, as it has no such argument"
            )
            yield ("rate",), f"rate: {self.title} takes {rule}"

    def warnings(self) -> Iterator[str]:
        if self.settings.code != "ldpc":
            yield f"code has no effect with {self.title}, which has a code of its own"

    def check(self, needs_bounds: bool) -> None:
        self.bounds() if needs_bounds else self.build()

    def bounds(self) -> dict[str, Any]:
        if self.settings.channel.varies:
            raise ValueError(f"no bound is known for {self.title} in fading")
        scheme = self.build()
        if not hasattr(scheme, "bound"):
            raise ValueError(f"no bound is known for {self.title}, which has no method bound()")
        try:
            limits = scheme.bound(dict(self.settings.snr_db))
            cuts = [
                cut(link, "its own", limits[link])
                for link in self.network.link_kinds
                if link in limits
            ]
            rate = min(each["bits"] for each in cuts)
        except Exception as error:
            raise failure(f"{self.title}.bound", error) from None
        return one_rate_bound("scheme's own bound", self.points(), rate, cuts)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Schemes and receivers of a user's own."""

from collections.abc import Callable
from typing import Any, TypeVar

from .. import _native, registry
from .._native import Forwarding, Scheme
from .._user_code import CodeFile, construct, installed
from ..registry._user_family import make_user_scheme
from ._receivers import BUILT_IN, RelayReceiver, _overrides

RECEIVERS = "wplnc.receivers"
AnyScheme = TypeVar("AnyScheme", Scheme, Forwarding)


def load(name: str, symbols: int = 4096, **options: Any) -> Scheme:
    """Returns the scheme that "FILE.py:Class" names, or one that an installed package has
    added. This runs its code."""
    entry = registry.find(name)
    if not entry.is_python:
        raise ValueError(f"scheme {name} is built in, and has a function of its own to make it")
    return make_user_scheme(entry.kind(), {"symbols": symbols}, options)


def find_receiver(name: str) -> Callable[..., Any]:
    if file := CodeFile.parse(name):
        return file.load()
    if name in BUILT_IN:
        return BUILT_IN[name]
    if name not in (known := installed(RECEIVERS)):
        raise ValueError(f"{name} must be {' or '.join([*BUILT_IN, *known, 'FILE.py:Class'])}")
    return known[name]()


def with_receiver(
    scheme: AnyScheme, receiver: Callable[..., RelayReceiver] | str, /, **options: Any
) -> AnyScheme:
    """Returns the scheme with another receiver at its relays. `receiver` is a subclass of
    RelayReceiver, its "FILE.py:Class", "phase-tracker", or the name under which a package has
    installed it."""
    make = find_receiver(receiver) if isinstance(receiver, str) else receiver
    name = make.__name__
    if not (isinstance(make, type) and issubclass(make, RelayReceiver)):
        raise ValueError(f"{name} must be a subclass of schemes.RelayReceiver")
    made = construct(make, {"scheme": scheme}, options, "receiver_options")
    made.scheme = scheme
    if isinstance(scheme, Forwarding):
        if _overrides(made, "demap") or _overrides(made, "decode"):
            raise ValueError(
                f"{name} decodes the word of one relay, and over several hops each node has "
                "other senders; it may replace estimate()"
            )
        estimating = _native.with_estimator(scheme, made)
        is_pipeline = isinstance(scheme, _native.Pipeline)
        return scheme._with_receiver(estimating) if is_pipeline else estimating
    if _overrides(made, "demap") and not scheme.has_relay_demapper:
        raise ValueError(
            f"{name} replaces the demapper, but this scheme's relay does not work on LLRs of "
            "bits; it may replace estimate() or decode()"
        )
    return _native.with_receiver(scheme, made)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Radio drivers. A package adds one under the entry point group `wplnc.radios`.

Advice, Driver, Emulated, Gains and Radio are public. docs/how-to/plugins.md explains them.
"""

from gnuradio.wplnc._user_code import installed

from ..base.errors import BadInputError
from ..scenario import Scenario
from ..scenario.radio_keys import BACKENDS, DRIVERS
from .driver import Advice, Driver, Gains, Radio
from .emulated import Emulated
from .uhd import Uhd

__all__ = ["Advice", "Driver", "Emulated", "Gains", "Radio"]

_BUILT_IN = dict(zip(BACKENDS, (Emulated, Uhd), strict=True))


def driver_of(scenario: Scenario) -> Driver:
    name = scenario.radio.backend
    if name in _BUILT_IN:
        return _BUILT_IN[name](scenario)
    if (load := installed(DRIVERS).get(name)) is None:
        raise BadInputError(f"radio.backend is {name}, which is not installed on this host")
    if not (isinstance(driver := load(), type) and issubclass(driver, Driver)):
        raise BadInputError(
            f"radio.backend is {name}, whose entry point is no subclass of Driver"
        )
    return driver(scenario)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The key `ebn0_db`, which stands for the SNRs that give each transmitter that Eb/N0.

Eb is the energy that one transmitter spends in a round, over the payload bits of one flow in
it. So it pays for the code and the CRC, and not for preambles or pilots.
"""

import math
from statistics import fmean

from pydantic import ValidationError

from ..base.errors import BadInputError, as_bad_input
from .keys import Scenario
from .networks import network_of
from .schemes import family_of
from .snr_keys import EBN0, Ebn0, Snrs
from .text import Document


def ebn0_less_snr_db(scenario: Scenario, payload_bits: float) -> dict[str, float]:
    """By kind of link. The SNR is the Es/N0 of a symbol of unit energy."""
    family = family_of(scenario)
    source, relay = map(float, family.slot_symbols())
    if family.takes_turns and scenario.power == "equal-peak":
        source /= 2
    elif family.takes_turns:
        source = relay = scenario.frame.symbols
    energies = {"mac": source, "bc": relay, "hsi": source}
    return {kind: 10 * math.log10(energy / payload_bits) for kind, energy in energies.items()}


def with_ebn0(scenario: Scenario, document: Document) -> Scenario:
    """For each link in use that has no SNR of its own."""
    given, origin = document.values.get(EBN0), document.origin((EBN0,))
    if given is None:
        return scenario
    try:
        ebn0_db = Ebn0(ebn0_db=given).ebn0_db
    except ValidationError:
        raise BadInputError(
            f"{origin}{EBN0} is {given}; it must be one number of dB, from -60 to 60"
        ) from None
    network = network_of(scenario)
    own = {kind for kind, db in (document.get(("snr_db",)) or {}).items() if db is not None}
    kinds = [kind for kind in network.link_kinds if not own & {kind, "all"}]
    if not kinds and document.is_setting(("snr_db",)) and not document.is_setting((EBN0,)):
        return scenario
    if not kinds:
        raise BadInputError(f"{origin}{EBN0} is set, but snr_db gives every link its own SNR")
    if scenario.adaptive:
        raise BadInputError(
            f"{origin}{EBN0} is set; an adaptive link chooses its rate by the SNR, so it has "
            "no fixed energy per bit. Use snr_db.all"
        )
    family = family_of(scenario)
    with as_bad_input(), family.explaining():
        scheme = family.build()
        payload_bits = 8 * fmean(sum(scheme.part_bytes_of(flow)) for flow in network.flows)
        above_db = ebn0_less_snr_db(scenario, payload_bits)
    snrs = {kind: round(ebn0_db - above_db[kind], 6) for kind in kinds}
    return scenario.model_copy(update={"snr_db": Snrs(**dict(scenario.snr_db) | snrs)})

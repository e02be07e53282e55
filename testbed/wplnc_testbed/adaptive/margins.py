# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR thresholds of our LDPC codes: for each length and rate, where words seldom fail.

They are measured on BPSK, and carried over to other links through the mutual information of a
coded bit, on which an LDPC code's performance mostly depends.
"""

import json
import math
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from gnuradio.wplnc import information
from pydantic import Field, ValidationError, model_validator

from ..base.errors import BadInputError
from ..scenario import Scenario
from ..scenario.keys import Decoder
from ..scenario.values import Decibels, Section


class Table(Section):
    """The file that `wplnc margins` writes."""

    format: Literal[1] = 1
    decoder: Decoder
    word_error_rate: float
    code_rates: Annotated[list[Annotated[float, Field(gt=0, lt=1)]], Field(min_length=2)]
    snr_db: Annotated[dict[Annotated[int, Field(gt=0)], list[Decibels]], Field(min_length=1)]
    """Es/N0 for each code rate, by the length of the word."""

    @model_validator(mode="after")
    def _rows_fit(self) -> Any:
        if self.code_rates != sorted(set(self.code_rates)):
            raise ValueError("the code rates must rise")
        if any(len(row) != len(self.code_rates) for row in self.snr_db.values()):
            raise ValueError("each length needs one SNR for each code rate")
        return self


class Margins:
    def __init__(self, table: Table) -> None:
        self._code_rates = [0, *table.code_rates]
        lengths = sorted(table.snr_db)
        self._log_lengths = np.log(lengths)
        self._snrs_db = np.array([table.snr_db[length] for length in lengths])
        self._needed = cache(self._needed_information)

    def code_rate(self, information_per_bit: float, length: int) -> float:
        """The highest code rate that a word of `length` coded bits can have."""
        return float(np.interp(information_per_bit, self._needed(length), self._code_rates))

    def _needed_information(self, length: int) -> Any:
        snrs_db = [
            np.interp(math.log(length), self._log_lengths, row) for row in self._snrs_db.T
        ]
        return np.maximum.accumulate([0, *(information.qam(1).information(s) for s in snrs_db)])


def has_long_blocks(scenario: Scenario) -> bool:
    """Code ldpc leaves the choice to us, and nr keeps to the standard."""
    return scenario.code == "ldpc"


def margins_for(scenario: Scenario) -> Margins:
    if scenario.code not in ("ldpc", "nr"):
        raise BadInputError(f"code is {scenario.code}; adaptive: true needs ldpc, nr or none")
    own = Path(__file__).with_name(f"margins-{scenario.code}.json")
    table = _read(Path(scenario.adaptation.margins or own))
    if scenario.decoder.iterations < table.decoder.iterations:
        raise BadInputError(
            f"decoder.iterations is {scenario.decoder.iterations}, but the margins were "
            f"measured with {table.decoder.iterations}; measure your own with 'wplnc margins', "
            "and name the file in adaptation.margins"
        )
    return Margins(table)


def _read(path: Path) -> Table:
    try:
        return Table.model_validate(json.loads(path.read_bytes()))
    except OSError as error:
        raise BadInputError(f"adaptation.margins: {path}: {error.strerror}") from None
    except ValidationError as error:
        first = error.errors()[0]
        reason = " ".join([".".join(map(str, first["loc"])), first["msg"].lower()]).strip()
    except (ValueError, RecursionError) as error:
        reason = str(error)
    raise BadInputError(f"adaptation.margins: {path} is not from 'wplnc margins': {reason}")

# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc margins`: measures the table of margins.py."""

import json
import re
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from gnuradio.wplnc import information, ldpc

from ..base.errors import BadInputError, RunFailedError
from ..base.machine import cores
from ..scenario.keys import Decoder
from .margins import Table

LENGTHS = (256, 1024, 4096, 8192, 16384, 65536)
CODE_RATES = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.78, 0.85, 0.9, 0.93)
WORDS = 4000
_ALLOWED_ERRORS = 4
_STEP_DB = 0.05
_BATCH = 20


def save_margins(
    path: Path,
    decoder: Decoder,
    lengths: Sequence[int],
    words: int,
    on_progress: Callable[[float], None],
    long_blocks: bool,
) -> None:
    """Creates the file before measuring, so that a bad path fails at once."""
    try:
        path.touch(exist_ok=False)
    except OSError as error:
        raise BadInputError(f"cannot create {path}: {error.strerror}") from None
    try:
        path.write_text(
            _as_text(measure_margins(decoder, lengths, words, on_progress, long_blocks))
        )
    except BaseException as error:
        path.unlink()
        if isinstance(error, OSError):
            raise RunFailedError(f"cannot write {path}: {error.strerror}") from None
        raise


def _as_text(table: Table) -> str:
    """The table as JSON, with each list on one line."""
    text = json.dumps(table.model_dump(mode="json"), indent=2)
    return re.sub(r"\[[^]]*]", lambda row: json.dumps(json.loads(row[0])), text) + "\n"


def measure_margins(
    decoder: Decoder,
    lengths: Sequence[int],
    words: int,
    on_progress: Callable[[float], None],
    long_blocks: bool,
) -> Table:
    """Steps the SNR up from the Shannon limit until the word error rate is low enough."""
    abandoned = threading.Event()

    def threshold(length: int, code_rate: float) -> float:
        code = (ldpc.Code.long_nr if long_blocks else ldpc.Code.nr)(
            length, round(code_rate * length)
        )
        trial = _Trial(ldpc.Decoder(code, decoder.iterations, algorithm=decoder.algorithm))
        step = round(-25 / _STEP_DB)
        while information.qam(1).information(step * _STEP_DB) < code_rate:
            step += 1
        while not (abandoned.is_set() or trial.passes(step * _STEP_DB, words)):
            step += 1
        return round(step * _STEP_DB, 2)

    snrs_db: dict[int, list[float]] = {length: [] for length in lengths}
    cells = [(length, code_rate) for length in lengths for code_rate in CODE_RATES]
    with ThreadPoolExecutor(cores()) as pool:
        try:
            found = pool.map(lambda cell: threshold(*cell), cells)
            for (length, _), snr_db in zip(cells, found, strict=True):
                snrs_db[length].append(snr_db)
                bits_done = sum(length * len(row) for length, row in snrs_db.items())
                on_progress(bits_done / sum(length for length, _ in cells))
        finally:
            abandoned.set()
    return Table(
        decoder=decoder,
        word_error_rate=_ALLOWED_ERRORS / words,
        code_rates=list(CODE_RATES),
        snr_db=snrs_db,
    )


class _Trial:
    def __init__(self, decoder: ldpc.Decoder) -> None:
        self._decoder = decoder
        self._rng = np.random.default_rng([decoder.code.n, decoder.code.k])
        self._bits = self._rng.integers(2, size=(_BATCH, decoder.code.k), dtype=np.uint8)
        self._symbols = 1 - 2 * decoder.code.encode(self._bits).astype(np.float32)

    def passes(self, snr_db: float, words: int) -> bool:
        sigma = (2 * 10 ** (snr_db / 10)) ** -0.5
        errors = 0
        for _ in range(0, words, _BATCH):
            noise = self._rng.standard_normal(self._symbols.shape, np.float32)
            decoded = self._decoder.decode((self._symbols + sigma * noise) * (2 / sigma**2))
            errors += int((decoded.bits != self._bits).any(axis=1).sum())
            if errors > _ALLOWED_ERRORS:
                return False
        return True

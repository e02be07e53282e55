# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme of one's own, for the two-way relay: soft physical-layer network coding.

The relay decodes nothing. It sends on the MMSE estimate of each bit of the XOR, tanh(LLR / 2),
so that a doubtful bit costs little energy and does little harm. Each terminal takes its own
codeword away, and decodes the other's end to end.

    wplnc simulate two-way --set scheme=own_scheme.py:OwnScheme
"""

import zlib

import numpy as np
from gnuradio.wplnc import ldpc, schemes
from gnuradio.wplnc.schemes import Observation

QPSK = np.array([1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j]) / np.sqrt(2)  # bit 0 on I, bit 1 on Q
XOR = np.bitwise_xor.outer(range(4), range(4)).ravel()  # the label of each pair of points


def scramble(data: bytes, source: str, round: int) -> np.ndarray:
    """Its own inverse. Padding would otherwise put a line into the spectrum."""
    sequence = np.random.default_rng([ord(source), round % 2**32]).bytes(len(data))
    return np.frombuffer(data, np.uint8) ^ np.frombuffer(sequence, np.uint8)


def matched(heard: Observation) -> np.ndarray:
    """I and Q after the matched filter, in units that make them a QPSK bit's LLRs."""
    z = heard.symbols * heard.gains[0].conj() * np.sqrt(8) / heard.noise_var
    return np.column_stack([z.real, z.imag]).ravel()


class OwnScheme(schemes.Scheme):
    def __init__(self, symbols: int = 4096, rate: float = 1.0, iterations: int = 50) -> None:
        super().__init__(symbols, payload_bytes=int(rate * symbols / 8))
        self.code = ldpc.Code.nr(2 * symbols, 8 * (self.payload_bytes + 4))
        self.decoder = ldpc.Decoder(self.code, iterations)

    def encode(self, source: str, round: int, payload: bytes) -> np.ndarray:
        word = payload + zlib.crc32(payload).to_bytes(4)
        return self.code.encode(np.unpackbits(scramble(word, source, round)))

    def modulate(self, source: str, bits: np.ndarray) -> np.ndarray:
        return QPSK[bits[0::2] + 2 * bits[1::2]]

    def decode_collision(self, round: int, collision: Observation, relay: int) -> tuple:
        a, b = (np.outer(QPSK, gain) for gain in collision.gains)
        metric = abs(collision.symbols - (a[:, None] + b).reshape(16, -1)) ** 2
        posteriors = np.exp((metric.min(0) - metric) / collision.noise_var)
        signs = 1 - 2 * np.array([XOR & 1, XOR >> 1])
        return (signs @ posteriors / posteriors.sum(0)).T, None  # soft bits, and no check

    def encode_broadcast(self, word: np.ndarray) -> np.ndarray:
        return (word[0::2] + 1j * word[1::2]) / np.sqrt(2)

    def decode_broadcast(self, heard: Observation) -> np.ndarray:
        # A soft bit is rho times the true one, plus an error of variance rho (1 - rho).
        snr = np.mean(abs(heard.gains[0]) ** 2) / heard.noise_var + 1e-9
        rho = np.clip((np.mean(abs(heard.symbols) ** 2) / heard.noise_var - 1) / snr, 0.01, 1)
        # The error is not Gaussian: now and then the relay is sure, and wrong.
        return np.clip(matched(heard) * rho / (1 + snr * rho * (1 - rho)), -5, 5)

    def cancel(
        self, source: str, round: int, broadcast: np.ndarray, overheard: Observation
    ) -> np.ndarray:
        return matched(overheard)

    def recover(
        self, flow: str, round: int, broadcasts: list, side_information: np.ndarray
    ) -> tuple:
        xor, other = broadcasts[0], side_information
        llrs = np.logaddexp(0, xor + other) - np.logaddexp(xor, other)  # box-plus
        bits = self.decoder.decode(llrs).bits
        word = scramble(np.packbits(bits).tobytes(), flow, round).tobytes()
        is_right = zlib.crc32(word[:-4]).to_bytes(4) == word[-4:]
        return (word[:-4], "none") if is_right else (None, "relay")

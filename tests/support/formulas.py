"""The formulas in plain NumPy, for the kernels to be held against."""

import numpy as np

MODULATIONS = [(b, s) for s in range(5) for b in range(9 - 2 * s) if b + s]


def complex_noise(rng, count, variance=1.0):
    return (rng.normal(size=count) + 1j * rng.normal(size=count)) * np.sqrt(variance / 2)


def label_bits(width):
    return (np.arange(2**width)[:, None] >> np.arange(width)) & 1


def superposition_points(basic, superposed, source, map="xor"):
    growth = 3 if map == "xor" else 2
    levels = [2**superposed * growth ** (n // 2) * 1j ** (n % 2) for n in range(basic)]
    levels += [2**n * 1j ** ((n + (source == "b")) % 2) for n in range(superposed)]
    points = (2 * label_bits(basic + superposed) - 1) @ np.array(levels)
    return points / np.sqrt(np.mean(abs(points) ** 2))


def map_basic(bits_a, bits_b, map):
    if map == "xor":
        return bits_a ^ bits_b
    width = bits_a.shape[-1]
    position = np.argsort([*range(0, width, 2), *range(1, width, 2)]).astype(int)
    total = (bits_a + bits_b) @ (1 << position)
    return (total[..., None] >> position) & 1


def all_pairs(basic, superposed, map="xor"):
    """For every pair of symbols: A's point, B's point, and the relay's bits."""
    bits = label_bits(basic + superposed)
    a, b = np.indices((len(bits), len(bits))).reshape(2, -1)
    mapped = map_basic(bits[a, :basic], bits[b, :basic], map)
    return (
        superposition_points(basic, superposed, "a", map)[a],
        superposition_points(basic, superposed, "b", map)[b],
        np.hstack([mapped, bits[a, basic:], bits[b, basic:]]),
    )


def llrs(y, means, bits, noise_var, priors=None, merge=np.logaddexp):
    """Extrinsic LLRs. `means` is (symbols or 1, hypotheses) and `bits` (hypotheses, width)."""
    if priors is None:
        priors = np.zeros((len(y), bits.shape[1]))
    log_p = -(abs(y[:, None] - means) ** 2) / noise_var - priors @ bits.T
    columns = [
        merge.reduce(log_p[:, bit == 0], axis=1) - merge.reduce(log_p[:, bit == 1], axis=1)
        for bit in bits.T
    ]
    return np.stack(columns, axis=1) - priors


def bpsk_llrs(rng, codewords, esn0_db):
    variance = 10 ** (-esn0_db / 10) / 2
    received = 1.0 - 2.0 * codewords + rng.normal(size=codewords.shape) * np.sqrt(variance)
    return (2 * received / variance).astype(np.float32)


def raised_cosine_root(times, rolloff):
    """The unit-energy pulse at `times` in symbols, by integrating its spectrum."""
    f = (np.arange(4000) + 0.5) / 4000
    edge = np.clip((f - (1 - rolloff) / 2) / rolloff, 0, 1)
    return 2 * np.cos(2 * np.pi * np.outer(times, f)) @ np.cos(np.pi / 2 * edge) / len(f)


def qpsk(seed, count):
    return np.exp(1j * np.pi * (np.random.default_rng(seed).integers(4, size=count) + 0.5) / 2)


def splitmix_bytes(key, count):
    def word(index):
        z = (key + (index + 1) * 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    return np.frombuffer(
        b"".join(word(i).to_bytes(8, "little") for i in range(count)), np.uint8
    )[:count]

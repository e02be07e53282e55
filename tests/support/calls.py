"""A valid call of each public function that takes arrays or numbers, for others to spoil."""

from functools import partial

import numpy as np
from gnuradio.wplnc import (
    air,
    alphabets,
    design,
    graphs,
    hierarchy,
    information,
    lattice,
    lattice_schemes,
    ldpc,
    maps,
    modem,
    modes,
    phase,
    rates,
    schemes,
    tones,
    topologies,
    waveform,
)
from gnuradio.wplnc.lattice import Alphabet, Code, FieldCode, Receiver
from simulating import BINARY

N = 256
Y = np.exp(1j * np.arange(N)).astype(np.complex64)
ONES, BITS = np.ones(N, np.complex64), np.arange(N) % 2
H, A = np.array([1, 0.9j]), np.array([1, 1j])
LEVELS, QPSK = modem.Superposition(1, 1), modem.Constellation.qam(2)
WIFI, XOR = ldpc.Code.wifi(648, 324), hierarchy.make()
F5 = Alphabet.field(5)
FIELD_CODE = FieldCode.ldpc(5, N, N // 2, 5)
SCHEDULE = graphs.schedule(graphs.Graph(["a-r-b"], {"a": "b", "b": "a"}))
FORMAT = waveform.Format(symbols=N)

FIELD_CODES = {
    "ldpc": FIELD_CODE,
    "convolutional": FieldCode.convolutional(3, 30),
    "bcjr": FieldCode.convolutional(3, 30, trellis="bcjr").punctured([1, 1, 0, 1]).shuffled(),
    "coupled": FieldCode.coupled(3, 4, 64, iterations=3),
    "root": FieldCode.root(3, 96, iterations=3).interlaced(200),
    "gldpc": FieldCode.gldpc(2, 64, 3),
}
LATTICES = {
    "scale": (Code.construction_a(F5, FIELD_CODE), "scale"),
    "separation": (Code.construction_a(F5, FIELD_CODE), "separation"),
    "d": (Code.construction_d("d16", N), "scale"),
    "convolutional-d": (Code.convolutional_d(N), "scale"),
    "multilevel": (Code.multilevel(N), "iterative"),
    "ldlc": (Code.ldlc(N, iterations=2), "scale"),
    "cclc": (Code.cclc(FieldCode.ldpc(7, 128, 64, 3), N), "scale"),
}
SCHEMES = {
    name: schemes.make(modes.Modulation(*kind.usual_levels, name), N, iterations=3)
    for name, kind in BINARY.items()
} | {
    "uncoded": schemes.uncoded(LEVELS, N),
    "mapped": hierarchy.scheme(XOR, symbols=N, iterations=3),
    "lattice": lattice_schemes.make(lattice_schemes.Recipe(), symbols=N, iterations=3),
    "cpm": tones.scheme(tones.Tones("cpm", chips=4), N, iterations=3),
}
FORWARDING = lattice_schemes.forwarding(LATTICES["scale"][0], SCHEDULE)


def of_modem():
    yield modem.Constellation, Y[:4]
    yield modem.Constellation.qam, 2
    yield modem.Superposition, 1, 1
    yield QPSK.modulate, BITS
    yield LEVELS.modulate, "a", BITS
    yield LEVELS.unmap, BITS, BITS
    yield modem.Demapper(QPSK).demap, Y, ONES, 0.1, np.ones((N, 2))
    yield modem.HierarchicalDemapper(LEVELS).demap, Y, ONES, 1j, 0.1, np.ones((N, 3))
    yield modem.Canceller(LEVELS, "a").cancel, Y, ONES, BITS
    yield modem.Canceller(LEVELS, "a").demap, Y, ONES, 0.1, np.ones(N)
    yield hierarchy.Hierarchy, [Y[:2], Y[:2]], maps.xor(2)
    yield hierarchy.make, ["bpsk", "bpsk"], "extended", "non-uniform", 0.5, 1, 10.0
    yield XOR.modulate, "a", BITS
    for method in (XOR.chances, XOR.demap, XOR.decide):
        yield method, Y, [ONES, ONES], 0.1
    for function in (alphabets.psk, alphabets.qam, alphabets.affine, alphabets.hypercube):
        yield function, 4
    yield alphabets.two_slot, Y[:4], 0.5
    yield tones.Tones, "fsk", 4, 8, 0.5
    yield tones.Tones().modulate, BITS
    yield tones.Tones("cpm").demap, Y, [ONES, ONES], 0.1
    yield phase.track, Y[:16], Y[:4], 0.1, np.array([1.0]), ONES[:16], np.ones((16, 4)), 15
    yield maps.xor, 4, 2
    yield maps.extended, 4, 1


def of_codes():
    yield ldpc.Code.nr, 200, 100, 2
    yield WIFI.fit, 500, 200
    yield ldpc.Code.from_matrix, np.array([[1, 1, 0, 1], [0, 1, 1, 1]]), np.array([0])
    yield FieldCode.from_matrix, np.array([[1, 2, 0, 1], [0, 1, 1, 2]]), 3, np.array([0])
    yield WIFI.encode, np.ones(324, int)
    yield ldpc.Decoder, WIFI, 5
    for algorithm in ("fixed-point", "sum-product"):
        yield ldpc.Decoder(WIFI, 3, algorithm=algorithm).decode, np.ones(648)
    yield FieldCode.ldpc, 3, 100, 50, 5
    yield FieldCode.convolutional, 3, 20, np.array([[1, 1], [1, 0]])
    yield FieldCode.coupled, 3, 4, 64, 4, 5
    yield FieldCode.root, 3, 96
    yield FieldCode.gldpc, 2, 64
    yield FIELD_CODE.punctured, np.array([1, 1, 1, 0])
    yield FIELD_CODE.interlaced, 2 * N
    for code in FIELD_CODES.values():
        yield code.encode, np.ones(code.k, int)
        yield code.decode, np.ones((code.n, code.q))
        yield code.extrinsics, np.ones((code.n, code.q))


def of_lattices():
    yield lattice.nearest, Y
    yield Alphabet.field, 5
    yield Alphabet.modulo, 4
    yield F5.labels, A
    yield F5.modulate, BITS
    yield F5.determines, np.eye(2)
    yield F5.dither, 5, "a", 1
    yield F5.reduce, Y, [ONES, ONES], 0.1, A
    yield F5.separate, Y, [ONES, ONES], 0.1, A
    yield lattice.reed_muller, 1, 3
    yield Code.construction_d, [np.ones((1, 4), int), np.tri(4, dtype=int).T], 16
    yield Code.construction_a, F5, FIELD_CODE, N
    yield Code.convolutional, F5, 32
    yield Code.convolutional_d, 100, "gaussian", 2
    yield Code.multilevel, 32
    yield Code.ldlc, 100, 100, 4, 2
    yield Code.cclc, FieldCode.ldpc(7, 128, 64), N, "soft", 2
    yield Code.asynchronous, Alphabet.field(2), 1032, 1, 2, 2
    yield lattice.stagger, [Y, Y], np.array([0, 0.5])
    for code, method in LATTICES.values():
        message = np.ones(code.k, int)
        yield code.transmit, message, "a", 1
        yield code.message_of, code.encode(message)
        yield code.modulate, code.encode(message)
        yield code.quantise, Y, 0.1
        yield code.chances, Y, [ONES, ONES], 0.1, np.ones(2)
        yield partial(solve, code), np.array([1, 0]), message
        yield Receiver(code, 2, method).decode, Y, [ONES, ONES], 0.1, 1, 0
        yield Receiver(code, 2, method).decode, Y, [1, 1], 0.1, None, 0, np.ones(2)
    late = Code.asynchronous(Alphabet.field(2), 1032, 1, 2, 2)
    for method in ("joint", "scale"):
        taps = [np.array([0, 1, 0.5]), np.array([0, 1, 0])]
        yield Receiver(late, 2, method).decode, np.ones(1032), [1, 1], 0.1, None, 0, None, taps


def solve(code, a, message):
    return code.solve([lattice.Equation(a, message)])


def of_analysis():
    for ring in ("integer", "gaussian", "eisenstein"):
        yield lattice.best_coefficients, H.real + 0.5, 10.0, ring
    yield lattice.independent_coefficients, H, 10.0, 2
    yield lattice.exhaustive_ii, H, 10.0
    yield lattice.best_auxiliary, H, 10.0, A
    yield lattice.computation_rate, H, A, 10.0
    yield lattice.cancellation_rate, H, A, np.array([1, 0]), 10.0
    yield lattice.source_rates, np.eye(2), 10.0
    yield lattice.mutual_information, Alphabet.field(2), H, 10.0, A
    yield information.mutual_information, Y[:4], 10.0
    yield rates.region, modes.Modulation(1, 0), np.array([9, 9, 9]), 10.0
    yield design.distance, XOR, H
    yield design.distances, XOR, H
    yield design.rate, XOR, H, 10.0


def of_schemes():
    yield schemes.uncoded, LEVELS, N, 16
    yield schemes.matrix_relay, np.eye(2), 2, N, 0.5
    yield schemes.coded, LEVELS, N, 0.5, 0.25
    yield hierarchy.scheme, XOR, topologies.TWO_WAY, N, 0.5
    yield lattice_schemes.make, lattice_schemes.Recipe(), topologies.TWO_WAY, N, 0.5
    for name, scheme in SCHEMES.items():
        levels = BINARY[name].usual_levels if name in BINARY else None
        if levels:
            yield schemes.make, modes.Modulation(*levels, name), N
        mac, broadcast = np.ones(scheme.mac_symbols), np.ones(scheme.broadcast_symbols)
        yield partial(relay, scheme), 1, mac, [mac, mac], 0.1
        yield partial(deliver, scheme), broadcast, [broadcast], mac, [mac], 0.1
        yield partial(simulate, scheme), np.array([H]), 1.0, 1, 9.0, 9.0, 9.0
    yield schemes.GraphSimulator(FORWARDING, SCHEDULE, 1).run, 1, 9.0


def relay(scheme, round, symbols, gains, noise_var):
    return scheme.relay(round, schemes.Observation(symbols, gains, noise_var))


def deliver(scheme, symbols, gains, overheard, its_gains, noise_var):
    heard = [schemes.Observation(symbols, gains, noise_var)]
    return scheme.deliver("a", 0, heard, schemes.Observation(overheard, its_gains, noise_var))


def simulate(scheme, gains, phase_deg, round, *snrs):
    return schemes.Simulator(scheme, 1, phase_deg, gains=gains).run(round, *snrs)


def of_waveform():
    yield waveform.Format, N, N, 2, 2, 48, 20, 1, 1e6, 2.4e9, 12e3, 0.02, 0.25
    yield waveform.BurstWriter, FORMAT, 0
    writer = waveform.BurstWriter(FORMAT, 0)
    yield writer.write, Y, 100.0, 1, 0, 10.0, 10.0, 0.0
    yield waveform.BurstReader, FORMAT, np.array([0, 1])
    burst = writer.write(Y, 16)[1]
    yield waveform.BurstReader(FORMAT, [0, 1]).read, burst, 16.0, 8
    yield scan, 0, np.tile(burst, 5)
    yield through_air, 0, Y, 1.0, 1j, 0.1, 1000


def scan(first, samples):
    return waveform.Scanner(FORMAT, [0]).scan(first, samples)


def through_air(first, samples, delay, gain, noise_var, until):
    nodes = [air.Node("a", phase_walk=0.01), air.Node("b", noise_var=noise_var)]
    medium = air.Medium(nodes, [air.Link("a", "b", [air.Path(delay, gain)])])
    medium.transmit("a", first, samples)
    medium.stay_silent("a", until)
    return medium.receive("b", 4096)


CALLS = [
    call
    for group in (of_modem, of_codes, of_lattices, of_analysis, of_schemes, of_waveform)
    for call in group()
]

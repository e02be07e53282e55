"""python seeds.py DIR: writes valid inputs for each fuzzer to start from."""

import struct
import sys
from pathlib import Path


def message(data):
    return struct.pack(">H", len(data)) + data


def datagram(sequence, round, symbols, first):
    head = struct.pack(">4sQIqII", b"WSI\1", 7, sequence, round, symbols, first)
    return b"\0" + message(head + bytes(4 * min(360, symbols - first)))


def header(round):
    return struct.pack(">iBB", round, 0, 0) + 2 * bytes([0x99, 0, 9, 0, 0, 9, 9, 1])


def to_air(kind, time, node, samples=0):
    return message(struct.pack(">BBq", 1, kind, time) + node) + message(bytes(8 * samples))


ACKNOWLEDGEMENT = bytes([0x80, 0, 1, 0, 0, 0, 0, 0x10, 0x11])
PIECE = struct.pack(">IHH", 0, 7, 1) + message(b"hello")
SEEDS = {
    "matrix": [
        b"4 2 3\n0 1 0 -1\n2 -1 0 0\n",
        b"# comment\r\n4 2 3\n0 1 0 -1\n2 -1 0 0\n0 1 1 1\n",
        "3 1\n1 3\n1 1 1\n3\n1\n1\n1\n1 2 3\n".encode("utf-16"),
        b"4 2\n2 3\n1 2 2 1\n3 3\n1 0\n1 2\n1 2\n2 0\n1 2 3\n2 3 4\n",
        b"3 1 2\n1 3\n1 1 1\n3\n1 1\n1 1\n1 1\n1 1 2 1 3 1\n",
    ],
    "datagram": [
        struct.pack(">H", 1) + b"".join(datagram(9 * n, n, 2, 0) for n in range(4)),
        struct.pack(">H", 360) + datagram(1, 0, 361, 360) + datagram(0, 1, 361, 0),
    ],
    "header": [bytes([choices]) + b"".join(map(header, range(-2, 4))) for choices in range(16)],
    "link": [
        bytes([choices])
        + b"\0"
        + message(b"\x45" + bytes(8) + b"\6" + bytes(50))
        + b"".join(bytes([kind]) + message(ACKNOWLEDGEMENT * 2) for kind in (1, 2, 3))
        + b"\5"
        + message(ACKNOWLEDGEMENT + PIECE)
        + b"\4"
        + message(PIECE)
        for choices in (0, 1)
    ],
    "air": [
        bytes([paced])
        + to_air(0, 0, b"b")
        + to_air(kind, 9000, node, 8)
        + to_air(1, 9999, b"a", 8)
        for paced in (0, 1)
        for kind, node in [*((kind, b"a") for kind in range(15)), (15, b"a b")]
    ],
}

for parser, seeds in SEEDS.items():
    folder = Path(sys.argv[1], parser)
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / f"seed-{number}").write_bytes(seed)

"""Parity-check matrices and their files, made for the tests."""

from pathlib import Path

import numpy as np
from gnuradio import gr

STOCK_MATRICES = Path(gr.prefix()) / "share/gnuradio/fec/ldpc"


def dense(checks, columns):
    matrix = np.zeros((len(checks), columns), np.int64)
    for row, ones in enumerate(checks):
        matrix[row, ones] = 1
    return matrix


def expand(shifts, lifting):
    identity = np.eye(lifting, dtype=np.int64)
    return np.block([[np.roll(identity, s, axis=1) * (s >= 0) for s in row] for row in shifts])


def random_matrix(seed, rows, columns):
    rng = np.random.default_rng(seed)
    return dense([rng.choice(rows, 3, replace=False) for _ in range(columns)], rows).T


def rank(matrix):
    basis = []
    for row in matrix:
        value = int("".join(map(str, row)), 2)
        for known in basis:
            value = min(value, value ^ known)
        if value:
            basis.append(value)
    return len(basis)


def as_text(lines):
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def alist(matrix):
    columns = [np.flatnonzero(column) + 1 for column in matrix.T]
    rows = [np.flatnonzero(row) + 1 for row in matrix]
    weights = [[len(ones) for ones in lists] for lists in (columns, rows)]
    lists = [ones if len(ones) else [0] for ones in columns + rows]
    return as_text([matrix.shape[::-1], map(max, weights), *weights, *lists])


def field_matrix(seed, rows, columns, q):
    labels = np.random.default_rng(seed).integers(1, q, (rows, columns))
    return random_matrix(seed, rows, columns) * labels


def field_alist(matrix, q):
    lists = [
        [number for at in np.flatnonzero(line) for number in (at + 1, line[at])] or [0, 0]
        for line in (*matrix.T, *matrix)
    ]
    weights = [np.count_nonzero(matrix, axis) for axis in (0, 1)]
    return as_text([(*matrix.shape[::-1], q), map(max, weights), *weights, *lists])


def qc(shifts, lifting):
    return as_text([(len(shifts[0]), len(shifts), lifting), *shifts])

"""Samples, saved as other programs save them."""

import json

import numpy as np
import pmt
from gnuradio import blocks, gr
from scipy.signal import resample


def as_parts(samples, datatype):
    """I and Q in turn, as SigMF defines its types. Full scale is 1."""
    name, _, order = datatype.partition("_")
    kind = np.dtype(f"{'>' if order == 'be' else '<'}{name[1]}{int(name[2:]) // 8}")
    parts = np.ascontiguousarray(samples, np.complex128).view(float).ravel()
    if kind.kind == "f":
        return parts.astype(kind)
    half = 2 ** (8 * kind.itemsize - 1)
    parts = np.clip(np.round(parts * half), -half, half - 1)
    return (parts + half * (kind.kind == "u")).astype(kind)


def save_sigmf(stem, data, captures=({},), dataset=None, **fields):
    """The keys are given without `core:`."""

    def in_core(keys):
        return {f"core:{key}": value for key, value in keys.items()}

    stem.with_name(dataset or f"{stem.name}.sigmf-data").write_bytes(bytes(data))
    fields |= {"dataset": dataset} if dataset else {}
    meta = {
        "global": in_core({"datatype": "cf32_le", "version": "1.2.0"} | fields),
        "captures": [in_core({"sample_start": 0} | capture) for capture in captures],
        "annotations": [],
    }
    (path := stem.with_name(f"{stem.name}.sigmf-meta")).write_text(json.dumps(meta))
    return path


def save_file_meta(path, samples, rate=1e6, segment=1000, detached=False, tags=()):
    """With GNU Radio's own block. A tag is its offset, its key and its value."""
    made = [
        gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))
        for offset, key, value in tags
    ]
    top = gr.top_block()
    sink = blocks.file_meta_sink(
        8, str(path), rate, 1, blocks.GR_FILE_FLOAT, True, segment, pmt.make_dict(), detached
    )
    top.connect(blocks.vector_source_c(samples, False, 1, made), sink)
    top.run()
    sink.close()
    return path


def as_a_dongle_hears(samples, ratio, cycles, dc=0.02):
    """At `ratio` times the rate, with the carrier `cycles` a sample above its centre."""
    samples = np.concatenate([samples, np.zeros(-len(samples) % 10_000)])
    faster = resample(samples, round(len(samples) * ratio))
    faster *= 0.9 / abs(faster).max() * np.exp(2j * np.pi * cycles * np.arange(len(faster)))
    return faster + dc

"""NaN, infinity, and empty or wrongly shaped arrays give a result or a refusal."""

import contextlib

import numpy as np
import pytest
from calls import CALLS, LEVELS, QPSK
from gnuradio import blocks, gr, wplnc
from junk import arrays_like, spoilt

pytestmark = pytest.mark.filterwarnings("ignore")


def name_of(call):
    return getattr(call[0], "func", call[0]).__qualname__


@pytest.mark.parametrize("call", CALLS, ids=name_of)
def test_a_kernel_survives_junk_and_then_works_as_before(call):
    function, *arguments = call
    before = function(*arguments)
    for others in spoilt(arguments):
        with contextlib.suppress(ValueError, TypeError):
            function(*others)
    after = function(*arguments)
    assert type(after) is type(before)
    if isinstance(before, np.ndarray | float):
        np.testing.assert_array_equal(after, before)


@pytest.mark.parametrize(
    ("make", "bits"),
    [(lambda: wplnc.demapper_cf(QPSK), 2), (lambda: wplnc.hierarchical_demapper_cf(LEVELS), 3)],
)
def test_a_stream_of_junk_gives_a_finite_llr_for_each_bit(make, bits):
    samples = np.concatenate([np.ravel(array) for array in arrays_like(np.ones(64, complex))])
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_c(samples.astype(np.complex64)), demapper := make())
    graph.connect(demapper, sink)
    graph.run()
    assert np.isfinite(sink.data()).sum() == bits * samples.size

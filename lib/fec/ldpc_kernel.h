// SPDX-License-Identifier: GPL-3.0-or-later
//
// The SIMD loops of the fixed-point decoder.
//
// Each block column is a ring of beliefs, and a circulant shift is a rotation of it.
//
// A lone block fills the lanes with its ring. A layer leaves the ring in a spare place, rotated
// by its own shift and written twice in a row, so that the next layer reads its rotation with
// plain unaligned loads. In a wide batch each block has a lane, and nothing needs to move.
#pragma once

#include <gnuradio/wplnc/fec/parity_check.h>

#include <cstddef>
#include <cstdint>
#include <span>

namespace gr::wplnc::ldpc {

constexpr size_t max_lanes = 32;

/// A posterior LLR, times llr_scale.
using Belief = int8_t;
constexpr float llr_scale = 4;

/// One batch in progress. All pointers are aligned to max_lanes values.
struct Rings {
    struct Ring {
        Belief* beliefs;
        int rotation;
    };

    const ParityCheck* matrix;
    bool is_wide;
    /// The values in a ring: the lifting, times max_lanes if it is wide.
    size_t size;
    /// `size` rounded up to max_lanes.
    size_t padded;
    Ring* columns;
    /// `padded` for each edge.
    Belief* messages;
    /// These have a place for each edge of the widest layer: a ring, two pointers, a vector.
    Belief** spares;
    Belief** pointers;
    Belief* scratch;
};

/// Scales, clips and rounds; NaN becomes 0. `out` needs max_lanes spare values at its end.
void quantise(std::span<const float> llrs, Belief* out);

/// out[column * out_stride + row] = in[row * in_stride + column]
struct Shape {
    size_t rows;
    size_t columns;
    size_t in_stride;
    size_t out_stride;
};
void transpose(const Belief* in, Shape shape, Belief* out);

/// One iteration over all layers.
void update_layers(const Rings& rings);

/// Returns the mask of those `candidates` that have every check satisfied and decided.
uint32_t find_codewords(const Rings& rings, uint32_t candidates);

} // namespace gr::wplnc::ldpc

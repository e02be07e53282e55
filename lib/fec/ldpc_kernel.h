// SPDX-License-Identifier: GPL-3.0-or-later
//
// The SIMD loops of the fixed-point decoder.
//
// Each block column is a ring of beliefs, and a circulant shift is a rotation of it.
//
// A lone block fills the lanes with its ring. A layer leaves the ring in a spare place, rotated
// by its own shift and written twice in a row, so that the next layer reads its rotation with
// plain unaligned loads. In a wide batch each block has a lane, and nothing needs to move.
// ldpc_groups.h describes a lone block of a matrix without such rings.
#pragma once

#include <gnuradio/wplnc/fec/parity_check.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

namespace gr::wplnc::ldpc {

struct Groups;

/// Beliefs are laid out for one of these widths. A target with fewer lanes takes several steps.
constexpr size_t min_lanes = 32;
constexpr size_t max_lanes = 64;

/// max_lanes if the current target has them, and otherwise min_lanes.
size_t most_lanes();

constexpr size_t pad(size_t values, size_t lanes)
{
    return (values + lanes - 1) / lanes * lanes;
}

/// A posterior LLR, times llr_scale.
using Belief = int8_t;
constexpr float llr_scale = 4;

/// A quasi-cyclic matrix, with the sizes that its batches need.
struct RingMatrix {
    explicit RingMatrix(ParityCheck parity_check) : matrix(std::move(parity_check))
    {
        for (const ParityCheck::Layer& layer : matrix.layers) {
            edges += layer.size();
            widest = std::max(widest, layer.size());
        }
    }

    ParityCheck matrix;
    /// The number of circulants: in all, and in the layer that has most.
    size_t edges = 0;
    size_t widest = 0;
};

/// One batch in progress. All pointers are aligned to `lanes` values.
struct Rings {
    struct Ring {
        Belief* beliefs;
        int rotation;
    };

    const ParityCheck* matrix;
    size_t lanes;
    bool is_wide;
    /// The values in a ring: the lifting, times `lanes` if it is wide, in whole vectors.
    size_t padded;
    Ring* columns;
    /// `padded` for each edge.
    Belief* messages;
    /// These have a place for each edge of the widest layer: a ring, two pointers, a vector.
    Belief** spares;
    Belief** pointers;
    Belief* scratch;
};

/// One block of grouped checks in progress. All pointers are aligned to max_lanes values.
struct Slots {
    const Groups* groups;
    /// These have a value for each slot. Checks are verified on the copies.
    Belief* beliefs;
    Belief* messages;
    Belief* copies;
    /// These have a place for each edge of the widest check: a pointer, a vector.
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
uint64_t find_codewords(const Rings& rings, uint64_t candidates);

/// The same two for grouped checks.
void update_groups(const Slots& slots);
bool is_codeword(const Slots& slots);

} // namespace gr::wplnc::ldpc

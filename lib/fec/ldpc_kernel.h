// SPDX-License-Identifier: GPL-3.0-or-later
//
// The SIMD loops of the fixed-point decoder.
//
// Each block column is a ring of lifting * batch beliefs, where value z * batch + f belongs
// to bit z of block f. A circulant shift is then a rotation of the ring, and the same loops
// fill their lanes with one block of a large lifting or many blocks of a small one.
//
// A layer leaves each ring rotated by its own shift, written twice in a row, so that the
// next layer reads its rotation of it with plain unaligned loads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace gr::wplnc::ldpc {

constexpr size_t max_lanes = 32;

/// Fixed-point units per unit of LLR. The check update's correction is built around it.
constexpr float llr_scale = 44;
constexpr int16_t strongest_input = 4096;

/// The matrix in the order of decoding.
struct Schedule {
    struct Edge {
        uint32_t column;
        /// From the rotation that the column's previous layer left, to this layer's.
        uint32_t update_shift;
        /// From the rotation that a whole iteration leaves, to this layer's.
        uint32_t check_shift;
    };
    std::vector<Edge> edges;
    /// Edges in each layer.
    std::vector<uint32_t> degrees;
    /// Keeps every belief inside 16 bits, so that no sum has to saturate.
    int16_t strongest_message;
};

/// One batch in progress. All pointers are aligned to max_lanes values.
struct Rings {
    size_t batch;
    /// lifting * batch
    size_t size;
    /// `size` rounded up to max_lanes.
    size_t padded;
    /// Values from one column to the next.
    size_t stride;
    int16_t* beliefs;
    /// `padded` per edge.
    int16_t* messages;
    /// 4 * `padded`
    int16_t* scratch;

    /// Without lifting nothing rotates, and a second copy is not needed.
    bool is_doubled() const { return size != batch; }
};

/// Scales, clips and rounds; NaN becomes 0. `out` needs max_lanes spare values at its end.
void quantise(std::span<const float> llrs, int16_t* out);

/// One iteration over all layers.
void update_layers(const Schedule& schedule, const Rings& rings);

/// Of the blocks in the mask `candidates`, those with every check satisfied and decided.
uint32_t find_codewords(const Schedule& schedule, const Rings& rings, uint32_t candidates);

} // namespace gr::wplnc::ldpc

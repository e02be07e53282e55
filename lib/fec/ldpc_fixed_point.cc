// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_block_decoder.h"
#include "fec/ldpc_kernel.h"

#include <algorithm>
#include <limits>
#include <memory>
#include <utility>

namespace gr::wplnc::ldpc {
namespace {

constexpr int usual_strongest_message = 1024;

size_t pad(size_t values) { return (values + max_lanes - 1) / max_lanes * max_lanes; }

/// Aligned memory that this thread keeps, because fresh pages cost more than a decode.
int16_t* workspace(size_t values)
{
    thread_local std::vector<int16_t> memory;
    memory.resize(std::max(memory.size(), values + max_lanes));
    void* start = memory.data();
    size_t space = memory.size() * sizeof(int16_t);
    return static_cast<int16_t*>(
        std::align(max_lanes * sizeof(int16_t), values * sizeof(int16_t), start, space));
}

class FixedPointDecoder : public BlockDecoder
{
public:
    FixedPointDecoder(const ParityCheck& matrix, const DecoderSettings& settings)
        : d_lifting(matrix.lifting), d_columns(matrix.columns()), d_settings(settings),
          d_rotations(matrix.block_columns)
    {
        std::vector<int> weights(matrix.block_columns);
        for (const ParityCheck::Layer& layer : matrix.layers) {
            for (const auto [column, shift] : layer) {
                d_rotations[column] = shift;
                ++weights[column];
            }
        }
        const int headroom = std::numeric_limits<int16_t>::max() - strongest_input;
        d_schedule.strongest_message = static_cast<int16_t>(std::min(
            usual_strongest_message, headroom / std::max(1, std::ranges::max(weights))));

        std::vector<size_t> rotations = d_rotations;
        const auto turn = [&](size_t from, size_t to) {
            return static_cast<uint32_t>((to + d_lifting - from) % d_lifting);
        };
        for (const ParityCheck::Layer& layer : matrix.layers) {
            d_schedule.degrees.push_back(static_cast<uint32_t>(layer.size()));
            for (const auto [column, shift] : layer) {
                d_schedule.edges.push_back(
                    {static_cast<uint32_t>(column),
                     turn(std::exchange(rotations[column], shift), shift),
                     turn(d_rotations[column], shift)});
            }
        }
    }

    void decode(std::span<const float> llrs,
                std::span<uint8_t> bits,
                std::span<uint8_t> ok) const override
    {
        // A batch runs until its slowest block is done, so batch only to fill the lanes.
        const size_t full_batch =
            d_lifting >= 2 * max_lanes ? 1 : std::min(max_lanes, 4 * max_lanes / d_lifting);
        for (size_t first = 0; first < ok.size(); first += full_batch) {
            const size_t batch = std::min(full_batch, ok.size() - first);
            decode_batch(llrs.subspan(first * d_columns, batch * d_columns),
                         &bits[first * d_columns], ok.subspan(first, batch));
        }
    }

private:
    void decode_batch(std::span<const float> llrs, uint8_t* bits, std::span<uint8_t> ok) const
    {
        const Rings rings = load(llrs, ok.size());
        auto pending = static_cast<uint32_t>((uint64_t{1} << rings.batch) - 1);
        for (int iteration = 1; pending != 0; ++iteration) {
            update_layers(d_schedule, rings);
            const bool is_last = iteration == d_settings.iterations;
            if (!is_last && !d_settings.early_stop) {
                continue;
            }
            const uint32_t valid = find_codewords(d_schedule, rings, pending);
            const uint32_t finished = is_last ? pending : valid;
            for (size_t block = 0; block < rings.batch; ++block) {
                if (((finished >> block) & 1) != 0) {
                    ok[block] = (valid >> block) & 1;
                    decide(rings, block, bits + block * d_columns);
                }
            }
            pending &= ~finished;
        }
    }

    Rings load(std::span<const float> llrs, size_t batch) const
    {
        Rings rings{};
        rings.batch = batch;
        rings.size = d_lifting * batch;
        rings.padded = pad(rings.size);
        rings.stride = rings.is_doubled() ? 2 * rings.padded + max_lanes : rings.padded;
        const size_t belief_count = d_rotations.size() * rings.stride;
        const size_t message_count = d_schedule.edges.size() * rings.padded;
        rings.beliefs = workspace(belief_count + message_count + 4 * rings.padded +
                                  llrs.size() + max_lanes);
        rings.messages = rings.beliefs + belief_count;
        rings.scratch = rings.messages + message_count;
        int16_t* inputs = rings.scratch + 4 * rings.padded;

        std::fill_n(rings.messages, message_count, 0);
        quantise(llrs, inputs);
        for (size_t column = 0; column < d_rotations.size(); ++column) {
            fill_ring(rings, column, inputs + column * d_lifting);
        }
        return rings;
    }

    void fill_ring(const Rings rings, size_t column, const int16_t* inputs) const
    {
        int16_t* ring = rings.beliefs + column * rings.stride;
        const size_t rotation = d_rotations[column];
        if (rings.batch == 1) {
            std::rotate_copy(inputs, inputs + rotation, inputs + d_lifting, ring);
        } else {
            for (size_t z = 0; z < d_lifting; ++z) {
                const size_t bit = z + rotation - (z + rotation < d_lifting ? 0 : d_lifting);
                for (size_t block = 0; block < rings.batch; ++block) {
                    ring[z * rings.batch + block] = inputs[block * d_columns + bit];
                }
            }
        }
        if (rings.is_doubled()) {
            std::copy_n(ring, rings.size, ring + rings.size);
        }
    }

    void decide(const Rings rings, size_t block, uint8_t* __restrict bits) const
    {
        const auto is_negative = [](int16_t belief) { return belief < 0; };
        const int16_t* ring = rings.beliefs + block;
        if (!rings.is_doubled()) {
            for (size_t column = 0; column < d_columns; ++column) {
                bits[column] = is_negative(ring[column * rings.stride]) ? 1 : 0;
            }
            return;
        }
        for (const size_t rotation : d_rotations) {
            const int16_t* first = ring + (d_lifting - rotation) * rings.batch;
            if (rings.batch == 1) {
                std::transform(first, first + d_lifting, bits, is_negative);
            } else {
                for (size_t z = 0; z < d_lifting; ++z) {
                    bits[z] = is_negative(first[z * rings.batch]) ? 1 : 0;
                }
            }
            ring += rings.stride;
            bits += d_lifting;
        }
    }

    size_t d_lifting;
    size_t d_columns;
    DecoderSettings d_settings;
    /// How each ring stands between iterations: at the shift of its last layer.
    std::vector<size_t> d_rotations;
    Schedule d_schedule;
};

} // namespace

std::unique_ptr<BlockDecoder> make_fixed_point_decoder(const ParityCheck& matrix,
                                                       const DecoderSettings& settings)
{
    return std::make_unique<FixedPointDecoder>(matrix, settings);
}

} // namespace gr::wplnc::ldpc

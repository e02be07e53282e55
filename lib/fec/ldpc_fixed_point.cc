// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_block_decoder.h"
#include "fec/ldpc_kernel.h"

#include <algorithm>
#include <cstring>
#include <memory>

namespace gr::wplnc::ldpc {
namespace {

size_t pad(size_t values) { return (values + max_lanes - 1) / max_lanes * max_lanes; }

/// Aligned memory that this thread keeps, because fresh pages cost more than a decode.
template <typename T>
T* workspace(size_t values)
{
    constexpr size_t alignment = 64;
    thread_local std::vector<T> memory;
    memory.resize(std::max(memory.size(), values + alignment));
    auto* start = static_cast<void*>(memory.data());
    size_t space = memory.size() * sizeof(T); // NOLINT(*-sizeof-expression)
    return static_cast<T*>(std::align(alignment, 1, start, space));
}

class FixedPointDecoder : public BlockDecoder
{
public:
    FixedPointDecoder(const ParityCheck& matrix, const DecoderSettings& settings)
        : d_matrix(matrix), d_lifting(matrix.lifting), d_columns(matrix.columns()),
          d_settings(settings)
    {
        for (const ParityCheck::Layer& layer : matrix.layers) {
            d_edges += layer.size();
            d_widest = std::max(d_widest, layer.size());
        }
    }

    void decode(std::span<const float> llrs,
                std::span<uint8_t> bits,
                std::span<uint8_t> ok,
                std::span<float> gains) const override
    {
        for (size_t first = 0; first < ok.size();) {
            const size_t most = std::min(max_lanes, ok.size() - first);
            const bool is_wide = is_wide_faster(most);
            const size_t batch = is_wide ? most : 1;
            decode_batch(load(llrs.subspan(first * d_columns, batch * d_columns), is_wide),
                         &bits[first * d_columns], ok.subspan(first, batch),
                         gains.empty() ? nullptr : &gains[first * d_columns]);
            first += batch;
        }
        if (!gains.empty()) {
            std::vector<Belief> inputs(llrs.size() + max_lanes);
            quantise(llrs, inputs.data());
            for (size_t i = 0; i < gains.size(); ++i) {
                gains[i] = (gains[i] - static_cast<float>(inputs[i])) / llr_scale;
            }
        }
    }

private:
    bool is_wide_faster(size_t blocks) const
    {
        constexpr size_t cache_bytes = 400'000;
        // A lone block's vector takes longer, but a batch runs until its slowest block is done.
        const bool fits = d_edges * d_lifting * max_lanes <= cache_bytes;
        const double lone_cost = d_settings.early_stop || !fits ? 0.7 : 1.5;
        return d_lifting == 1 || lone_cost * static_cast<double>(blocks * pad(d_lifting)) >
                                     static_cast<double>(d_lifting * max_lanes);
    }

    void decode_batch(const Rings& rings,
                      uint8_t* bits,
                      std::span<uint8_t> ok,
                      float* posteriors) const
    {
        auto pending = static_cast<uint32_t>((uint64_t{1} << ok.size()) - 1);
        for (int iteration = 1; pending != 0; ++iteration) {
            update_layers(rings);
            const bool is_last = iteration == d_settings.iterations;
            if (!is_last && !d_settings.early_stop) {
                continue;
            }
            const uint32_t valid = find_codewords(rings, pending);
            const uint32_t finished = is_last ? pending : valid;
            if (finished == 0) {
                continue;
            }
            const Belief* beliefs = unload(rings, ok.size());
            for (size_t block = 0; block < ok.size(); ++block) {
                if (((finished >> block) & 1) != 0) {
                    ok[block] = (valid >> block) & 1;
                    decide(beliefs + block * d_columns, d_columns, bits + block * d_columns);
                    if (posteriors != nullptr) {
                        std::copy_n(beliefs + block * d_columns, d_columns,
                                    posteriors + block * d_columns);
                    }
                }
            }
            pending &= ~finished;
        }
    }

    /// The buffer for the beliefs in natural order, which lies at the end of the workspace.
    Belief* in_order(const Rings& rings) const { return rings.scratch + d_widest * max_lanes; }

    Rings load(std::span<const float> llrs, bool is_wide) const
    {
        Rings rings{};
        rings.matrix = &d_matrix;
        rings.is_wide = is_wide;
        rings.size = d_lifting * (is_wide ? max_lanes : 1);
        rings.padded = pad(rings.size);
        const size_t columns = d_matrix.block_columns;
        const size_t places = columns + (is_wide ? 0 : d_widest);
        const size_t stride = is_wide ? rings.size : 2 * rings.padded + max_lanes;
        const size_t message_count = d_edges * rings.padded;
        auto* beliefs = workspace<Belief>(places * stride + message_count +
                                          d_widest * max_lanes + llrs.size() + 2 * max_lanes);
        rings.messages = beliefs + places * stride;
        rings.scratch = rings.messages + message_count;
        rings.columns = workspace<Rings::Ring>(columns);
        rings.spares = workspace<Belief*>(2 * d_widest);
        rings.pointers = rings.spares + d_widest;
        for (size_t place = 0; place < places; ++place) {
            if (place < columns) {
                rings.columns[place] = {beliefs + place * stride, 0};
            } else {
                rings.spares[place - columns] = beliefs + place * stride;
            }
        }

        std::fill_n(rings.messages, message_count, 0);
        Belief* inputs = in_order(rings);
        quantise(llrs, inputs);
        if (is_wide) {
            transpose(inputs, {llrs.size() / d_columns, d_columns, d_columns, max_lanes},
                      beliefs);
            return rings;
        }
        for (size_t column = 0; column < columns; ++column) {
            copy_ring(inputs + column * d_lifting, beliefs + column * stride);
            copy_ring(inputs + column * d_lifting, beliefs + column * stride + d_lifting);
        }
        return rings;
    }

    const Belief* unload(const Rings& rings, size_t blocks) const
    {
        Belief* ordered = in_order(rings);
        if (rings.is_wide) {
            transpose(rings.columns->beliefs, {d_columns, blocks, max_lanes, d_columns},
                      ordered);
            return ordered;
        }
        for (int column = 0; column < d_matrix.block_columns; ++column) {
            const auto [beliefs, rotation] = rings.columns[column];
            copy_ring(beliefs + d_lifting - rotation, ordered + column * d_lifting);
        }
        return ordered;
    }

    /// Copies whole vectors, which saves calls; the next copy overwrites any overrun.
    void copy_ring(const Belief* from, Belief* to) const
    {
        const size_t lifting = d_lifting;
        for (size_t at = 0; at < lifting; at += max_lanes) {
            std::memcpy(to + at, from + at, max_lanes);
        }
    }

    static void decide(const Belief* __restrict beliefs, size_t count, uint8_t* __restrict bits)
    {
        std::transform(beliefs, beliefs + count, bits,
                       [](Belief belief) { return belief < 0; });
    }

    ParityCheck d_matrix;
    size_t d_lifting;
    size_t d_columns;
    DecoderSettings d_settings;
    size_t d_edges = 0;
    size_t d_widest = 0;
};

} // namespace

std::unique_ptr<BlockDecoder> make_fixed_point_decoder(const ParityCheck& matrix,
                                                       const DecoderSettings& settings)
{
    return std::make_unique<FixedPointDecoder>(matrix, settings);
}

} // namespace gr::wplnc::ldpc

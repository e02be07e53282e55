// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_batches.h"
#include "fec/ldpc_block_decoder.h"
#include "fec/ldpc_groups.h"
#include "fec/ldpc_layout.h"

#include <algorithm>

namespace gr::wplnc::ldpc {
namespace {

void decide(const Belief* __restrict beliefs, size_t count, uint8_t* __restrict bits)
{
    std::transform(beliefs, beliefs + count, bits, [](Belief belief) { return belief < 0; });
}

/// Chooses how blocks fill the lanes. Every choice does the same arithmetic in the same order.
class FixedPointDecoder : public BlockDecoder
{
public:
    FixedPointDecoder(const Mother& mother, const DecoderSettings& settings)
        : d_groups(mother.groups()), d_given(d_groups ? ParityCheck() : mother.matrix),
          d_shape(d_groups ? d_groups->in_order : d_given), d_lifting(d_shape.matrix.lifting),
          d_columns(mother.matrix.columns()), d_settings(settings)
    {
    }

    void decode(std::span<const float> llrs,
                std::span<uint8_t> bits,
                std::span<uint8_t> ok,
                std::span<float> gains) const override
    {
        for (size_t first = 0; first < ok.size();) {
            const size_t lanes = wide_lanes(ok.size() - first);
            const size_t most = std::min(lanes, ok.size() - first);
            const bool is_wide = is_wide_faster(most, lanes);
            const size_t count = is_wide ? most : 1;
            const auto inputs = llrs.subspan(first * d_columns, count * d_columns);
            const auto run = [&](Batch&& batch) {
                decode_batch(batch, &bits[first * d_columns], ok.subspan(first, count),
                             gains.empty() ? nullptr : &gains[first * d_columns]);
            };
            if (d_groups && !is_wide) {
                run(GroupBatch(*d_groups, inputs));
            } else {
                run(RingBatch(d_shape, inputs, is_wide ? lanes : lone_lanes(), is_wide));
            }
            first += count;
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
    /// Whether the messages of a wide batch stay in the second-level cache.
    bool fits(size_t lanes) const { return d_shape.edges * d_lifting * lanes <= 500'000; }

    /// The wider vectors save most where each check is a layer. With circulants they save about
    /// a tenth, which a few empty lanes or the wait for the slowest block undo.
    size_t wide_lanes(size_t blocks) const
    {
        const bool pays =
            d_lifting == 1 ? blocks > min_lanes : blocks >= max_lanes && !d_settings.early_stop;
        return pays && fits(max_lanes) ? most_lanes() : min_lanes;
    }

    /// The wider vectors lose if they add empty lanes to a ring.
    size_t lone_lanes() const
    {
        return pad(d_lifting, max_lanes) == pad(d_lifting, min_lanes) ? most_lanes()
                                                                      : min_lanes;
    }

    bool is_wide_faster(size_t blocks, size_t lanes) const
    {
        if (d_lifting == 1 && !d_groups) {
            return true;
        }
        // With early stopping, a wide batch runs until its slowest block is done.
        const auto count = static_cast<double>(blocks);
        if (d_groups) {
            const double cycles_per_edge = lanes == min_lanes ? 14 : 19;
            return (d_settings.early_stop ? 1 : 1.5) * count *
                       static_cast<double>(d_groups->cost) >
                   cycles_per_edge * static_cast<double>(d_shape.edges);
        }
        // A lone block's vector takes longer than a wide batch's.
        const double lone_cost = d_settings.early_stop || !fits(lanes) ? 0.7 : 1.5;
        return lone_cost * count * static_cast<double>(pad(d_lifting, min_lanes)) >
               static_cast<double>(d_lifting * lanes);
    }

    void
    decode_batch(Batch& batch, uint8_t* bits, std::span<uint8_t> ok, float* posteriors) const
    {
        uint64_t pending = ~uint64_t{0} >> (max_lanes - ok.size());
        for (int iteration = 1; pending != 0; ++iteration) {
            batch.iterate();
            const bool is_last = iteration == d_settings.iterations;
            if (!is_last && !d_settings.early_stop) {
                continue;
            }
            const uint64_t valid = batch.codewords(pending);
            const uint64_t finished = is_last ? pending : valid;
            if (finished == 0) {
                continue;
            }
            const Belief* beliefs = batch.beliefs();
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

    std::shared_ptr<const Groups> d_groups;
    /// Empty if the groups stand for it.
    RingMatrix d_given;
    const RingMatrix& d_shape;
    size_t d_lifting;
    size_t d_columns;
    DecoderSettings d_settings;
};

} // namespace

std::unique_ptr<BlockDecoder> make_fixed_point_decoder(const Mother& mother,
                                                       const DecoderSettings& settings)
{
    return std::make_unique<FixedPointDecoder>(mother, settings);
}

} // namespace gr::wplnc::ldpc

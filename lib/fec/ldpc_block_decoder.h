// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/ldpc_decoder.h>

namespace gr::wplnc::ldpc {

struct Mother;

/// Decodes whole words of a matrix, before any rate matching.
class BlockDecoder
{
public:
    virtual ~BlockDecoder() = default;

    /// One LLR in and one bit out for each column of each block, and one flag per block.
    /// `gains` is empty, or takes what the decoder has added to each LLR.
    virtual void decode(std::span<const float> llrs,
                        std::span<uint8_t> bits,
                        std::span<uint8_t> ok,
                        std::span<float> gains) const = 0;
};

std::unique_ptr<BlockDecoder> make_fixed_point_decoder(const Mother& mother,
                                                       const DecoderSettings& settings);

std::unique_ptr<BlockDecoder> make_sum_product_decoder(const ParityCheck& matrix,
                                                       const DecoderSettings& settings);

} // namespace gr::wplnc::ldpc

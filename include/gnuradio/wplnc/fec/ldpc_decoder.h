// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/ldpc_code.h>

namespace gr::wplnc::ldpc {

enum class Algorithm : uint8_t {
    /// 8-bit SIMD lambda-min; each check combines its three weakest inputs.
    fixed_point,
    /// The exact rule in floating point: the slow reference.
    sum_product,
};

struct DecoderSettings {
    /// The most iterations for a block.
    int iterations = 20;
    /// Stop a block as soon as it satisfies every check.
    bool early_stop = true;
    Algorithm algorithm = Algorithm::fixed_point;
};

/// The results of a batch, one frame after the other.
struct Decoded {
    /// The decoded information bits, k per frame.
    Bits bits;
    /// The decisions on the transmitted bits, n per frame.
    Bits codeword;
    /// One per frame: 1 if every check holds and no bit is left undecided.
    std::vector<uint8_t> ok;
};

class BlockDecoder;

/// Layered belief propagation. Threads may share a decoder, and a frame's result does not
/// depend on the frames decoded with it or on the SIMD target.
class Decoder
{
public:
    explicit Decoder(Code code, DecoderSettings settings = {});

    const Code& code() const { return d_code; }

    /// Decodes any number of frames of n LLRs each. NaN counts as an erasure.
    Decoded decode(std::span<const float> llrs) const;
    /// As decode(), but returns only the information bits.
    Bits decode_bits(std::span<const float> llrs) const;

    /// Decodes one frame for an iterative receiver, and returns its information bits. Each LLR
    /// is replaced by the extrinsic one, which is what the code and the other bits say of that
    /// bit.
    Bits decode_extrinsic(std::span<float> llrs) const;

private:
    Decoded decode(std::span<const float> llrs, bool with_codeword) const;
    void decode_batch(std::span<const float> llrs, size_t first_frame, Decoded& out) const;

    Code d_code;
    bool d_is_plain;
    bool d_has_repeats;
    std::shared_ptr<const BlockDecoder> d_block_decoder;
};

} // namespace gr::wplnc::ldpc

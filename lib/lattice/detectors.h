// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/code.h>

namespace gr::wplnc::lattice {

/// For any code: one scaling of the frame, and then Code::decode().
DetectorPtr make_scaling_detector(const Code& code, const ReceiverSettings& settings);

/// Subtracts a dither.
Scaled without(const Alphabet& alphabet, std::span<const uint8_t> dither, Scaled scaled);

/// The likelihoods of a field code's word, without those of the zeros that follow it.
inline std::span<const float> of_word(const fec::FieldCode& code,
                                      const fec::Likelihoods& likelihoods)
{
    return std::span(likelihoods).first(size_t{1} * code.n() * code.field().size());
}

[[noreturn]] void refuse_method(Method method);

} // namespace gr::wplnc::lattice

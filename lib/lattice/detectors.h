// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/code.h>

namespace gr::wplnc::lattice {

/// For any code: one scaling of the frame, and then Code::decode().
DetectorPtr make_scaling_detector(const Code& code, const ReceiverSettings& settings);

/// For the code of multilevel(), with the field code of each layer.
DetectorPtr make_multilevel_detector(const Code& code,
                                     std::vector<fec::FieldCodePtr> layers,
                                     size_t sources,
                                     const ReceiverSettings& settings);

/// These take a dither's labels away.
Scaled without(const Alphabet& alphabet, std::span<const uint8_t> dither, Scaled scaled);
fec::Likelihoods without(const fec::FiniteRing& ring,
                         std::span<const uint8_t> dither,
                         const fec::Likelihoods& dithered);

[[noreturn]] void refuse_method(Method method);

} // namespace gr::wplnc::lattice

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/random.h>
#include <gnuradio/wplnc/schemes/scheme.h>

#include <array>

namespace gr::wplnc::schemes {

/// Es/N0 of one transmitter, in dB.
struct Snrs {
    double mac = 0;
    double bc = 0;
    double hsi = 0;
};

struct SimulatedFrame {
    Verdict verdict;
    Loss loss = Loss::none;
    std::optional<bool> relay_ok;
    /// From the energies of this frame's symbols and noise.
    Snrs measured;
};

/// The butterfly at symbol level, as the papers assume it: aligned sources, unit gains, and
/// receivers that know the noise variance. Threads may share a simulator.
class Simulator
{
public:
    Simulator(SchemePtr scheme, uint64_t seed);

    /// The frames of flows A and B. They depend only on the seed and the arguments.
    std::array<SimulatedFrame, 2> run(Round round, const Snrs& snrs) const;

private:
    SchemePtr d_scheme;
    uint64_t d_seed;
    modem::Constellation d_broadcast_constellation;
    modem::Demapper d_broadcast_demapper;
    std::optional<ldpc::Decoder> d_broadcast_decoder;
    std::optional<ldpc::Decoder> d_side_information_decoder;
};

} // namespace gr::wplnc::schemes

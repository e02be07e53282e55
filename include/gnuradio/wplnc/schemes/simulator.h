// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/random.h>
#include <gnuradio/wplnc/schemes/scheme.h>

#include <array>
#include <map>
#include <string>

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

struct SimulatedRound {
    /// Of flows A and B.
    std::array<SimulatedFrame, 2> frames;
    /// By the names that docs/formats.md lists; empty in most rounds.
    std::map<std::string, Samples> snapshots;
};

/// The butterfly at symbol level, as the papers assume it: sources aligned in time, unit
/// gains, and receivers that know the channel. Threads may share a simulator.
class Simulator
{
public:
    /// B reaches the relay turned by `phase`, in radians, and by `phase_step` more each symbol.
    Simulator(SchemePtr scheme, uint64_t seed, double phase = 0, double phase_step = 0);

    /// The result depends only on the seed and the arguments.
    SimulatedRound run(Round round, const Snrs& snrs) const;

private:
    SchemePtr d_scheme;
    uint64_t d_seed;
    Gain d_gain_b;
};

} // namespace gr::wplnc::schemes

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/channel/multipath.h>
#include <gnuradio/wplnc/core/random.h>
#include <gnuradio/wplnc/schemes/scheme.h>
#include <gnuradio/wplnc/waveform/format.h>

#include <cmath>
#include <map>
#include <string>

namespace gr::wplnc::network {
struct Simulator;
}

namespace gr::wplnc::schemes {

struct Destination {
    std::string name;
    std::vector<Source> flows;
    Side side = Side::none;
};

/// Who hears the sources, and who wants their data. A destination that bears a relay's name is
/// that relay, and needs no broadcast.
struct Topology {
    std::vector<std::string> relays;
    std::vector<Destination> destinations;
};

/// Multiplies a gain by a new value of mean power 1, and of any phase, in each round.
struct Fading {
    /// The power of the line of sight over that of the scattered part; 0 for Rayleigh fading.
    double rice_factor = INFINITY;
    /// How many values a frame sees, each for an equal share of it.
    int fades = 1;

    void check() const;
};

/// From the sources to the relays.
struct Uplink {
    /// A row for each antenna of each relay, with a gain for each source.
    std::vector<Samples> gains;
    Fading fading = {};
    /// Source B's phase rotation from one symbol to the next, in radians.
    double phase_step = 0;
    /// None, or in symbols and in the shape of the gains; see Stagger.
    std::vector<std::vector<double>> delays = {};
};

/// The waveform, and the multipath that its symbols meet.
struct Propagation {
    waveform::Format format;
    /// By the names of the sender and of the receiving antenna: relay, relay@2, ... The times
    /// are those of the format.
    std::map<std::pair<std::string, std::string>, channel::Multipath> links;
};

/// Es/N0 of one transmitter at unit gain, in dB.
struct Snrs {
    double mac = 0;
    double bc = 0;
    double hsi = 0;
};

/// One flow, at the worst of its destinations.
struct SimulatedFrame {
    void add(const Delivery& delivery, std::span<const uint8_t> sent);

    Verdict verdict{true, false, SIZE_MAX};
    Loss loss = Loss::none;
    /// Of all relays together.
    std::optional<bool> relay_ok;
    /// From the energies of this frame's symbols and noise, at or from the first relay.
    std::optional<double> mac_db;
    std::optional<double> bc_db;
    std::optional<double> hsi_db;
    /// In the payload before the CRC's verdict, and in the last hop's bits before decoding.
    BitErrors errors = {};
    BitErrors raw_errors = {};
    /// The same of all relays together, and for all flows alike.
    BitErrors relay_errors = {};
    BitErrors relay_raw_errors = {};
};

struct SimulatedRound {
    /// One for each flow.
    std::vector<SimulatedFrame> frames;
    /// By the names that docs/reference/formats.md lists; empty in most rounds.
    std::map<std::string, Samples> snapshots;
    /// For OFDM, by links such as "a-relay": as in waveform::BurstEstimate.
    std::map<std::string, Samples> responses = {};
    /// For adaptation on a single carrier, by link: the SNR of a unit-power sender, in dB. That
    /// of sources that take turns has the link's name with ":turn", if it may differ.
    std::map<std::string, double> snrs_db = {};
    /// Of a relay with several antennas, as its decoder reports them.
    Samples gains = {};
};

/// A network at symbol level, as the papers assume it: sources aligned in time, and receivers
/// that know the channel. Threads may share a simulator.
class Simulator
{
public:
    Simulator(SchemePtr scheme,
              Topology topology,
              Uplink uplink,
              uint64_t seed,
              const std::optional<Propagation>& propagation = {});

    /// The result depends only on the seed and the arguments.
    SimulatedRound run(Round round, const Snrs& snrs) const;

private:
    std::shared_ptr<const network::Simulator> d_simulator;
};

} // namespace gr::wplnc::schemes

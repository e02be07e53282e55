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

/// A node that wants the data of `flows`, and the side information that it has.
struct Destination {
    std::string name;
    std::vector<Source> flows;
    Side side = Side::none;
};

/// The relays, by name, and the destinations. A destination with a relay's name is that relay,
/// and needs no broadcast.
struct Topology {
    std::vector<std::string> relays;
    std::vector<Destination> destinations;
};

/// Rician block fading. It multiplies a gain by a new value of mean power 1 and uniform phase
/// in each round.
struct Fading {
    /// The linear Rician K-factor: line-of-sight power over scattered power. 0 is Rayleigh
    /// fading, and infinity is no fading.
    double rice_factor = INFINITY;
    /// The number of fading blocks in a frame, all of equal length.
    int fades = 1;

    /// Throws if a field is out of range.
    void check() const;
};

/// The multiple-access (MAC) channel, from the sources to the relays.
struct Uplink {
    /// The complex gains: a row for each antenna of each relay, with a value for each source.
    std::vector<Samples> gains;
    Fading fading = {};
    /// Source B's phase rotation from one symbol to the next, in radians.
    double phase_step = 0;
    /// The delays in symbols, shaped like `gains`; empty for synchronous sources. See Stagger.
    std::vector<std::vector<double>> delays = {};
};

/// The multipath channels of a simulation, and the waveform that passes through them.
struct Propagation {
    waveform::Format format;
    /// Each link's multipath, keyed by the names of the sender and of the receiving antenna:
    /// relay, relay@2, ... Times are in samples of `format`.
    std::map<std::pair<std::string, std::string>, channel::Multipath> links;
};

/// Es/N0 of one transmitter at unit gain, in dB: at the relay (`mac`), in the broadcast (`bc`),
/// and on the overheard link (`hsi`).
struct Snrs {
    double mac = 0;
    double bc = 0;
    double hsi = 0;
};

/// The outcome of one flow in one round, at the worst of its destinations.
struct SimulatedFrame {
    /// Merges in one destination's delivery of the payload `sent`.
    void add(const Delivery& delivery, std::span<const uint8_t> sent);

    Verdict verdict{true, false, SIZE_MAX};
    Loss loss = Loss::none;
    /// True if every relay's checks held, and false if any failed. Otherwise it is empty, as a
    /// relay could not check.
    std::optional<bool> relay_ok;
    /// The source's SNR at the first relay, in dB, measured on this frame's symbols and noise.
    std::optional<double> mac_db;
    /// The measured SNR of the first relay's broadcast, in dB.
    std::optional<double> bc_db;
    /// The measured SNR of the overheard link, in dB.
    std::optional<double> hsi_db;
    /// The bit errors in the decoded payload, whether or not its CRC held.
    BitErrors errors = {};
    /// The bit errors on the last hop before decoding, counted in every fourth round.
    BitErrors raw_errors = {};
    /// The bit errors in the relays' decoded words, summed over the relays; equal for all
    /// flows.
    BitErrors relay_errors = {};
    /// The bit errors at the relays before decoding, counted in every fourth round. They are
    /// summed over the relays, and equal for all flows.
    BitErrors relay_raw_errors = {};
};

struct SimulatedRound {
    /// The outcome of each flow, in the order of the sources.
    std::vector<SimulatedFrame> frames;
    /// Symbols for constellation plots, under the names that docs/reference/formats.md lists;
    /// empty in most rounds.
    std::map<std::string, Samples> snapshots;
    /// For OFDM: the frequency response of each link, such as "a-relay", scaled as in
    /// waveform::BurstEstimate.
    std::map<std::string, Samples> responses = {};
    /// For adaptation on a single carrier: each link's SNR for a unit-power sender, in dB.
    /// Where sources that take turns may have another SNR, it is under the link's name plus
    /// ":turn".
    std::map<std::string, double> snrs_db = {};
    /// For adaptation: a sample of the gains at a relay with several antennas, as its decoder
    /// reports them.
    Samples gains = {};
};

/// Simulates a network at symbol level, as the papers assume it: the sources are aligned in
/// time, and the receivers have perfect CSI. Threads may share a simulator.
class Simulator
{
public:
    Simulator(SchemePtr scheme,
              Topology topology,
              Uplink uplink,
              uint64_t seed,
              const std::optional<Propagation>& propagation = {});

    /// Simulates one round. The result depends only on the seed and the arguments.
    SimulatedRound run(Round round, const Snrs& snrs) const;

private:
    std::shared_ptr<const network::Simulator> d_simulator;
};

} // namespace gr::wplnc::schemes

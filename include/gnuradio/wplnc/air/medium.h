// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/channel/multipath.h>

#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>

/// The air: a channel emulator. Times and delays are in samples, and angles in radians.
namespace gr::wplnc::air {

constexpr double never = std::numeric_limits<double>::infinity();

/// The RF impairments of a transmitter or a receiver, in the order applied.
struct Chain {
    /// IQ imbalance: the gain of Q relative to I, and its phase error towards I.
    double iq_gain = 1;
    double iq_skew = 0;
    Sample dc;
    /// I and Q each saturate here.
    double clip = never;
};

/// Samples that a receiver loses, as in an overflow, counted on its own clock.
struct Gap {
    int64_t first;
    int64_t count;
};

/// Another user of the band, as one receiver hears it.
struct Interferer {
    /// Per sample, while it is on.
    double power = 0;
    /// It is on for this share of the time, in stretches of `length` samples at random times.
    double share = 1;
    int64_t length = 1;
    /// In radians per sample, for a tone. Otherwise it is white and Gaussian.
    std::optional<double> frequency = {};
};

struct Node {
    std::string name;
    /// One oscillator drives the carrier and the samples, and it runs this much too fast, which
    /// gives both a carrier frequency offset (CFO) and a sampling clock offset.
    double ppm = 0;
    /// What the node's clock reads at true time 0.
    double clock_offset = 0;
    /// The oscillator's Wiener phase noise, in radians rms per sample.
    double phase_walk = 0;
    /// The variance of the receiver's AWGN, per complex sample.
    double noise_var = 0;
    Chain tx;
    Chain rx;
    std::vector<Gap> gaps;
    std::vector<Interferer> interferers = {};
    /// Another node, on the same radio: both then have its phase noise.
    std::string oscillator = {};
};

struct Path {
    double delay = 0;
    std::complex<double> gain = 1;
};

/// Bursts that start after the true `time` are multiplied by `factor`, until the next change.
struct Change {
    double time;
    std::complex<double> factor;
};

struct Link {
    std::string from;
    std::string to;
    std::vector<Path> paths{Path()};
    /// The link's own Wiener phase noise, in radians rms per sample.
    double phase_walk = 0;
    /// The linear Rician K-factor; 0 is Rayleigh fading. Each multipath tap fades
    /// independently, anew for each burst.
    double rice_factor = never;
    /// In order of time.
    std::vector<Change> changes;
    /// A burst also fades anew at each of these times from its start, in order.
    std::vector<double> fade_times = {};
    /// The line-of-sight component takes a random phase in each fade, in place of its path's.
    bool is_incoherent = false;
    /// Follows the paths. Its times are true ones, from the medium's origin.
    std::optional<channel::Multipath> multipath = {};
};

/// Samples on a node's own clock.
struct Stretch {
    int64_t first = 0;
    Samples samples;
};

/// Sums what the nodes send, on virtual time: a node receives only as far as every node in
/// range has declared its bursts or its silence. What it receives depends on the seed and the
/// bursts, and not on the order or timing of the calls.
class Medium
{
public:
    Medium(std::vector<Node> nodes,
           std::vector<Link> links,
           double sample_rate,
           double frequency_hz,
           uint64_t seed);
    ~Medium();
    Medium(const Medium&) = delete;
    Medium& operator=(const Medium&) = delete;

    double sample_rate() const { return d_sample_rate; }
    double frequency_hz() const { return d_frequency_hz; }
    std::vector<std::string> nodes() const;

    double noise_var(const std::string& node);

    /// What the node's clock reads at this true time.
    double own_time(const std::string& node, double time);
    /// The true time at which the node's clock shows this reading.
    double true_time(const std::string& node, double reading);

    /// Changes, gaps and multipath count their times from this true time on, in place of 0.
    void set_origin(double time);
    /// Each link takes the `changes` of the other medium's, which must have the same links.
    /// They hold for the bursts that are sent from now on.
    void take_changes_of(const Medium& other);

    /// Returns false and sends nothing if the burst starts before the node said it would be
    /// silent or before its last burst ends. A piece that `continues` a burst keeps that
    /// burst's fading.
    bool transmit(const std::string& node,
                  int64_t first,
                  std::span<const Sample> samples,
                  bool continues = false);

    /// The node sends nothing more before this time on its clock.
    void stay_silent(const std::string& node, int64_t until);

    /// The node's next samples, at most `most` and before its time `until`; none if it has
    /// to wait.
    Stretch receive(const std::string& node,
                    size_t most,
                    int64_t until = std::numeric_limits<int64_t>::max());

    /// The node's receiver is off until this time on its clock.
    void pass_over(const std::string& node, int64_t until);

private:
    struct Radio;
    struct Route;
    Radio& radio(const std::string& name);
    void carry(Route& route, int64_t first, std::span<const Sample> samples) const;

    std::vector<Radio> d_radios;
    std::vector<Route> d_routes;
    double d_sample_rate;
    double d_frequency_hz;
    double d_origin = 0;
};

} // namespace gr::wplnc::air

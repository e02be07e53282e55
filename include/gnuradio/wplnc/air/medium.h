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

/// Infinity, which turns off Chain::clip and the fading of Link::rice_factor.
constexpr double never = std::numeric_limits<double>::infinity();

/// The RF impairments of a transmitter or a receiver, in the order applied.
struct Chain {
    /// IQ imbalance: the linear gain of Q relative to I.
    double iq_gain = 1;
    /// IQ imbalance: the phase error in radians. Q becomes iq_gain * (Q cos(iq_skew) + I
    /// sin(iq_skew)).
    double iq_skew = 0;
    /// The DC offset, which is added to every sample.
    Sample dc;
    /// The magnitude at which I and Q each saturate.
    double clip = never;
};

/// Samples that a receiver loses, as in an overflow, counted on its own clock.
struct Gap {
    int64_t first;
    int64_t count;
};

/// Another user of the band, as one receiver hears it.
struct Interferer {
    /// The mean power |x|^2 of its samples while it is on.
    double power = 0;
    /// The duty cycle: the fraction of the time that it is on.
    double share = 1;
    /// The length of each of its bursts, in samples. They come at random times.
    int64_t length = 1;
    /// The frequency of a tone, in radians per sample. Without one it is white Gaussian noise.
    std::optional<double> frequency = {};
};

/// One radio: its oscillator, noise and RF impairments.
struct Node {
    std::string name;
    /// The oscillator's frequency error, in parts per million; positive is fast. It drives the
    /// carrier and the samples, so it gives a carrier frequency offset (CFO) and a sampling
    /// clock offset.
    double ppm = 0;
    /// What the node's clock reads at true time 0, in samples.
    double clock_offset = 0;
    /// The oscillator's Wiener phase noise, in radians rms per sample.
    double phase_walk = 0;
    /// The variance of the receiver's AWGN, per complex sample.
    double noise_var = 0;
    Chain tx;
    Chain rx;
    std::vector<Gap> gaps;
    std::vector<Interferer> interferers = {};
    /// The name of another node on the same radio, whose phase noise this one shares; or empty.
    std::string oscillator = {};
};

/// One multipath tap: its delay in samples, and its complex gain.
struct Path {
    double delay = 0;
    std::complex<double> gain = 1;
};

/// A step in a link's gain. Bursts that start after the true `time` are multiplied by `factor`,
/// until the next change.
struct Change {
    double time;
    std::complex<double> factor;
};

/// The one-way channel between two nodes, which `from` and `to` name.
struct Link {
    std::string from;
    std::string to;
    std::vector<Path> paths{Path()};
    /// The link's own Wiener phase noise, in radians rms per sample.
    double phase_walk = 0;
    /// The linear Rician K-factor; 0 is Rayleigh fading. Each multipath tap fades
    /// independently, anew for each burst.
    double rice_factor = never;
    /// The steps in the link's gain, in order of time.
    std::vector<Change> changes;
    /// Block fading within a burst: it fades anew at each of these times, in samples from its
    /// start and in ascending order.
    std::vector<double> fade_times = {};
    /// The line-of-sight component takes a random phase in each fade, in place of its path's.
    bool is_incoherent = false;
    /// A fading tapped delay line, applied after `paths`. Its times are true ones, counted from
    /// the medium's origin.
    std::optional<channel::Multipath> multipath = {};
};

/// A run of consecutive samples, and the time of the first on the node's own clock.
struct Stretch {
    int64_t first = 0;
    Samples samples;
};

/// The channel emulator: it passes the nodes' bursts through their links and sums them, on
/// virtual time. A node receives only as far as every node in range has declared its bursts or
/// its silence. What it receives depends on the seed and the bursts, and not on the order or
/// timing of the calls.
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
    /// Copies each link's `changes` from another medium, which must have the same links. They
    /// apply to the bursts that are sent from now on.
    void take_changes_of(const Medium& other);

    /// Sends a burst from time `first` on the node's clock. Returns false and sends nothing if
    /// that is before the end of its last burst or of its declared silence. A piece that
    /// `continues` a burst keeps that burst's fading.
    bool transmit(const std::string& node,
                  int64_t first,
                  std::span<const Sample> samples,
                  bool continues = false);

    /// Declares that the node sends nothing more before this time on its clock.
    void stay_silent(const std::string& node, int64_t until);

    /// Returns up to `most` of the node's next samples, ending before `until` on its clock;
    /// none if it has to wait for a transmitter.
    Stretch receive(const std::string& node,
                    size_t most,
                    int64_t until = std::numeric_limits<int64_t>::max());

    /// Discards what the node would receive before this time on its clock, as if it were off.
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

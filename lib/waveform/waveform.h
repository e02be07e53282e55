// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/burst_reader.h>
#include <gnuradio/wplnc/waveform/burst_writer.h>

#include <memory>

namespace gr::wplnc::waveform {

/// In symbols: how far from its slot a sender can be found, and be steered back.
constexpr int widest_steering_reach = 240;

/// All that the medium access layer knows of a waveform: how long its bursts are, how they are
/// written and read, and its own kind of feedback. Times are in samples.
class Waveform
{
public:
    class Writer
    {
    public:
        virtual ~Writer() = default;
        /// Without `data` it writes a training burst.
        virtual Burst write(const Header& header,
                            std::span<const Sample> data,
                            const PreCorrection& correction) const = 0;
    };

    /// Reads one slot of each round, in order.
    class Reader
    {
    public:
        virtual ~Reader() = default;
        /// The samples must be finite, and are overwritten.
        virtual Reading read(std::span<Sample> window, const Expectation& expected) const = 0;
        /// The reading of a slot without a burst.
        virtual Reading nothing() const = 0;
        /// Moves the channel estimates out of a reading, in the form that a demapper takes.
        virtual Channel take_channel(Reading& reading) = 0;
    };

    /// The listener's side of the closed loop.
    class Reporter
    {
    public:
        virtual ~Reporter() = default;
        virtual void observe(const Reading& reading) = 0;
        /// In a quick loop, the head of the next burst brings the phases up to date.
        virtual void observe_head(const Reading& reading) = 0;
        /// Writes the feedback on the last reading.
        virtual void fill(Header& header) const = 0;
    };

    /// The sender's side of the closed loop. Its rounds are those of the slots.
    class Steering
    {
    public:
        virtual ~Steering() = default;
        /// What the loop adds to the time at which a burst is sent.
        virtual double time_correction() const = 0;
        /// Improves on the open loop's time and frequency, once for each round.
        virtual PreCorrection
        correct(Round round, const PreCorrection& open_loop, Header& header) = 0;
        /// Takes the feedback on `round`, whose burst the open loop would now send at `time`.
        virtual void observe(Round round, const Header& feedback, double time) = 0;
    };

    virtual ~Waveform() = default;

    virtual int samples_per_symbol() const = 0;
    /// A burst and its guard time.
    virtual int64_t slot_samples(Slot slot) const = 0;
    /// From the start of a slot to the time of its burst.
    virtual int64_t lead_samples() const = 0;
    /// How early or late a burst may be, in symbols, and still lie within its slot.
    virtual int timing_margin() const = 0;
    /// How far a sender's measured time may move by fading alone.
    virtual double timing_scatter() const = 0;
    /// How much longer an oscillator's symbols last, when its carrier has this CFO.
    virtual double stretch(double frequency) const = 0;
    /// The first sample that a Reader needs, and the one past its last.
    virtual std::pair<int64_t, int64_t> window(const Expectation& expected) const = 0;
    /// The part of that in which this node does not send, whatever the layout of the round.
    virtual std::pair<int64_t, int64_t> sure_window(const Expectation& expected) const
    {
        return window(expected);
    }
    /// How much later than its slot's start a burst may begin, for each layout of the round.
    virtual std::vector<int64_t> starts(Slot /*slot*/) const { return {0}; }
    /// Where the expected burst ends if it comes as early as its slot allows.
    virtual int64_t earliest_end(const Expectation& expected) const = 0;

    /// With no feedback in it yet.
    virtual Header blank_header(Slot slot) const = 0;
    virtual std::unique_ptr<Writer> writer(int transmitter) const = 0;
    virtual std::unique_ptr<Reader> reader(const std::vector<int>& transmitters) const = 0;
    /// The senders are aligned to the `reference` among them, or else to the listener itself.
    virtual std::unique_ptr<Reporter> reporter(std::optional<int> reference) const = 0;
    virtual std::unique_ptr<Steering> steering(int transmitter) const = 0;
};

std::unique_ptr<Waveform> make_waveform(const Format& format);
/// For the first symbols of single-carrier bursts, which are the same at any length.
std::unique_ptr<Waveform> make_head_waveform(Format format);

} // namespace gr::wplnc::waveform

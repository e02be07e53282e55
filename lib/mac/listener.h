// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/events.h"
#include "mac/sample_buffer.h"

namespace gr::wplnc::mac {

using waveform::Expectation;
using waveform::Reading;
using waveform::Waveform;

/// Each round that is passed over still gives its events, so a leap must have a limit.
constexpr int64_t longest_leap_rounds = 4096;

/// Waits for each slot's samples in a stream, and reads them. How the stream is cut into pieces
/// changes nothing.
class Listener
{
public:
    Listener(const Listener&) = delete;
    Listener& operator=(const Listener&) = delete;
    virtual ~Listener() = default;

    /// Samples from time `first` on. A gap reads as silence, and an overlap is dropped.
    Events receive(int64_t first, std::span<const Sample> samples);
    /// No more samples come. It reads a burst that is whole, although its slot is not.
    Events finish();

    const SlotClock& clock() const { return d_clock; }

protected:
    explicit Listener(const waveform::Format& format);

    const Waveform& waveform() const { return *d_waveform; }
    bool starts_late() const { return d_starts_late; }
    /// In symbols to either side, for a search through a whole round.
    int search_reach() const
    {
        return static_cast<int>(d_clock.round_samples() / d_waveform->samples_per_symbol() / 2);
    }

    /// The next slot to read, with its time on the node's clock.
    virtual Expectation next_slot() const = 0;
    /// The sample that handle_slot() waits for, which may be before the slot's end.
    virtual int64_t next_end() const { return d_waveform->window(next_slot()).second; }
    virtual void handle_slot(Events& events) = 0;
    /// Moves forwards or back, without events.
    virtual void skip_rounds(Round count) = 0;
    /// Whether it may search, and so needs the half round before the next slot.
    virtual bool may_search() const = 0;

    /// A `trial` leaves the estimate of the DC offset as it was.
    Reading read(const Waveform::Reader& reader, Expectation slot, bool trial = false);
    /// A trial with another waveform's reader.
    Reading peek(const Waveform& waveform, const Waveform::Reader& reader, Expectation slot);
    /// A radio hears its own burst far above any other, which would spoil a search.
    void ignore_own_burst(double time, Slot kind);

private:
    std::pair<int64_t, int64_t> next_window() const
    {
        return {d_waveform->window(next_slot()).first, next_end()};
    }
    Reading read_with(const Waveform& waveform,
                      const Waveform::Reader& reader,
                      Expectation slot,
                      bool trial);
    void handle_complete_slots(Events& events);

    std::unique_ptr<Waveform> d_waveform;
    SlotClock d_clock;
    double d_sample_rate;
    bool d_starts_late;
    SampleBuffer d_buffer;
    Samples d_window;
    DcRemover d_dc_remover;
    bool d_has_samples = false;
};

} // namespace gr::wplnc::mac

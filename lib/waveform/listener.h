// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/sample_buffer.h"
#include "waveform/station.h"
#include "waveform/timeline.h"

#include <array>

namespace gr::wplnc::waveform {

/// What all stations share: waiting for a slot's samples, and reading them.
class Listener : public Station
{
public:
    Events receive(int64_t first, std::span<const Sample> samples) final;
    Events finish() final;

protected:
    explicit Listener(const Format& format) : d_format(format) {}

    const Format& format() const { return d_format; }

    /// The next slot to read, with its time on the node's clock.
    virtual Expectation next_slot() const = 0;
    virtual void handle_slot(Events& events) = 0;
    /// Without events, and either way.
    virtual void skip_rounds(Round count) = 0;
    /// The samples to keep before the next slot: a search reaches back half a round.
    virtual int64_t look_back() const { return d_format.round_samples() / 2; }

    /// A `trial` leaves the estimate of the DC offset as it was.
    Reading read(const BurstReader& reader, Expectation slot, bool trial = false);
    /// A radio hears its own burst far above any other, which would spoil a search.
    void ignore_own_burst(double time, Slot slot);
    Reception as_reception(Slot slot, Round round, Reading reading);

private:
    std::pair<int64_t, int64_t> window_of(const Expectation& slot) const;
    void handle_complete_slots(Events& events);

    Format d_format;
    SampleBuffer d_buffer;
    Samples d_window;
    DcRemover d_dc_remover;
    bool d_has_samples = false;
    /// From each source's last readable header.
    std::array<bool, max_sources> d_sweeps{};
};

/// A station that takes its slots from the relay's bursts, and searches a whole round for
/// them when it does not know the time or has missed some.
class Follower : public Listener
{
protected:
    explicit Follower(const Format& format);

    const Timeline& timeline() const { return d_timeline; }
    /// The round whose broadcast comes next.
    Round round() const { return d_round; }

    Expectation next_slot() const override;
    void handle_slot(Events& events) override;
    void skip_rounds(Round count) override { d_round += count; }

    /// Called for each round in turn.
    virtual void handle_broadcast(Round round, Reading reading, Events& events) = 0;

private:
    BurstReader d_reader;
    Timeline d_timeline;
    Round d_round;
    int d_misses = 0;
};

} // namespace gr::wplnc::waveform

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/assignment.h"
#include "mac/missing_bursts.h"
#include "mac/sample_buffer.h"

namespace gr::wplnc::mac {

/// Says whom a station hears, or why it does not. It changes nothing that the station does.
///
/// A transmitter is missing if no burst of it was read in a whole period, which is long enough
/// for the closed loop to settle. Only then are samples searched, and ever more rarely.
class LinkMonitor
{
public:
    LinkMonitor(const waveform::Format& format, const Assignment& assignment);

    /// The samples from time `first` on, and what the station made of them.
    void observe(int64_t first, std::span<const Sample> samples, const Events& events);
    /// The sample at `time` has a transmitter's tag, which says when it was to be sent.
    void observe_burst_tag(int64_t time, int64_t sending_time);
    /// No more samples come.
    void finish(const Events& events);

    std::string status() const;
    /// The status, once after each change of its cause. A start without trouble gives none.
    std::optional<std::string> take_news();

private:
    struct Link {
        /// Es/N0 of the last burst that was read; none if there never was one.
        std::optional<double> snr;
        bool is_heard_in_period = false;
        /// Against the others in its slot, in symbols, if a burst of this period was out of
        /// step.
        std::optional<double> stagger;
    };

    void take(const Reception& reception);
    std::vector<Wanted> missing() const;
    void end_period();
    Diagnosis explain(const Wanted& wanted) const;
    void report(const std::vector<Wanted>& missing, const Diagnosis& diagnosis);

    waveform::Format d_format;
    SlotClock d_clock;
    std::optional<int> d_beacon;
    std::map<Wanted, Link> d_links;
    int64_t d_period;
    int64_t d_searched_samples;
    std::optional<int64_t> d_period_end;
    SampleBuffer d_buffer;
    int64_t d_first = 0;
    /// The station's clock less the time master's.
    double d_clock_offset = 0;
    bool d_has_burst_tags = false;

    /// Of the present trouble; nobody is missing if there is none.
    std::vector<Wanted> d_missing;
    Diagnosis d_diagnosis;
    uint64_t d_periods_in_trouble = 0;
    bool d_has_news = false;
};

} // namespace gr::wplnc::mac

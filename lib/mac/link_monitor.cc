// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/link_monitor.h"

#include "core/units.h"

#include <bit>
#include <sstream>
#include <utility>

namespace gr::wplnc::mac {
namespace {

using Cause = Diagnosis::Cause;

/// Enough for two whole bursts of a transmitter, wherever they lie.
constexpr int searched_rounds = 4;
constexpr uint64_t most_periods_between_searches = 16;

/// In symbols, against the burst that is furthest from it. None if it is alone.
std::optional<double> stagger_of(const waveform::BurstEstimate& burst,
                                 std::span<const waveform::BurstEstimate> all)
{
    double furthest = 0;
    for (const waveform::BurstEstimate& other : all) {
        if (other.detected && std::abs(burst.delay - other.delay) > std::abs(furthest)) {
            furthest = burst.delay - other.delay;
        }
    }
    return furthest != 0 ? std::optional(furthest) : std::nullopt;
}

} // namespace

LinkMonitor::LinkMonitor(const waveform::Format& format, const Assignment& assignment)
    : d_format(format), d_clock(format), d_beacon(assignment.beacon),
      d_period(d_clock.round_samples() * 4 * format.source_lead()),
      d_searched_samples(d_clock.round_samples() * searched_rounds)
{
    for (const auto& [slot, listening] : assignment.listens) {
        if (listening.is_reported && d_clock.kind(slot) != Slot::control) {
            for (const int transmitter : listening.transmitters) {
                d_links[{slot, transmitter}] = {};
            }
        }
    }
}

void LinkMonitor::observe(int64_t first, std::span<const Sample> samples, const Events& events)
{
    if (!d_period_end) {
        // The last stage of a graph is silent until the first training frame has reached it.
        const Round lag = d_links.empty() ? 0 : d_clock.lag(d_links.rbegin()->first.slot);
        const double start = d_clock.burst_time(d_clock.first_round() + lag, 0);
        d_first = first;
        d_period_end = std::max(first, static_cast<int64_t>(start)) + d_period;
    }
    for (const Reception& reception : events.receptions) {
        take(reception);
    }
    const int64_t end = first + std::ssize(samples);
    const bool is_all_heard = missing().empty();
    if (is_all_heard && !d_missing.empty()) {
        report({}, {});
    }
    d_buffer.skip_to(is_all_heard ? end : first);
    // Discarding moves what is kept, so it is done about once in a round.
    if (is_all_heard ||
        d_buffer.end() - d_first > d_searched_samples + d_clock.round_samples()) {
        d_first = d_buffer.end() - (is_all_heard ? 0 : d_searched_samples);
        d_buffer.discard_before(d_first);
    }
    d_buffer.append(samples.subspan(std::min(d_buffer.end() - first, std::ssize(samples))));
    if (end >= d_period_end) {
        end_period();
        d_period_end = end + d_period;
    }
}

void LinkMonitor::observe_burst_tag(int64_t time, int64_t sending_time)
{
    // The loop may stall for want of these bursts, so there may never be a whole period.
    const std::vector<Wanted> wanted = missing();
    if (!wanted.empty() && std::abs(sending_time - time) > d_clock.round_samples() / 4 &&
        !std::exchange(d_has_burst_tags, true)) {
        report(wanted, explain(wanted.front()));
    }
}

void LinkMonitor::finish(const Events& events)
{
    for (const Reception& reception : events.receptions) {
        take(reception);
    }
    std::vector<Wanted> never_heard = missing();
    std::erase_if(never_heard,
                  [&](const Wanted& wanted) { return d_links.at(wanted).snr.has_value(); });
    if (d_period_end && d_missing.empty() && !never_heard.empty()) {
        report(never_heard, explain(never_heard.front()));
    }
}

void LinkMonitor::take(const Reception& reception)
{
    const Round round = reception.round + d_clock.lag(reception.slot);
    d_clock_offset = reception.due - d_clock.burst_time(round, reception.slot);
    const std::vector<waveform::BurstEstimate>& bursts = reception.reading.sightings;
    for (const waveform::BurstEstimate& burst : bursts) {
        const auto entry = d_links.find({reception.slot, burst.transmitter});
        if (entry == d_links.end()) {
            continue;
        }
        Link& link = entry->second;
        if (burst.detected && !burst.in_step) {
            link.stagger = stagger_of(burst, bursts);
        } else if (burst.header &&
                   burst.header->round == d_clock.header_round(round, reception.slot)) {
            link.snr = burst.snr;
            link.is_heard_in_period = true;
        }
    }
}

std::vector<Wanted> LinkMonitor::missing() const
{
    std::vector<Wanted> missing;
    for (const auto& [wanted, link] : d_links) {
        if (!link.is_heard_in_period) {
            // Without its beacon a node may read nothing else, so that is explained first.
            missing.insert(wanted.slot == d_beacon ? missing.begin() : missing.end(), wanted);
        }
    }
    return missing;
}

void LinkMonitor::end_period()
{
    if (const std::vector<Wanted> wanted = missing(); !wanted.empty()) {
        const uint64_t periods = ++d_periods_in_trouble;
        if (wanted != d_missing || std::has_single_bit(periods) ||
            periods % most_periods_between_searches == 0) {
            report(wanted, explain(wanted.front()));
        }
    }
    for (auto& entry : d_links) {
        entry.second.is_heard_in_period = false;
        entry.second.stagger.reset();
    }
}

Diagnosis LinkMonitor::explain(const Wanted& wanted) const
{
    if (d_has_burst_tags) {
        return {Cause::burst_tags,
                "The input is timed bursts, without the gaps between them. Put a Bursts to "
                "Stream block after each Burst Transmitter."};
    }
    if (const std::optional<double> stagger = d_links.at(wanted).stagger) {
        std::ostringstream text;
        text << "The bursts of " << name_of(d_format, wanted) << " arrive "
             << std::round(std::abs(*stagger) * 10) / 10 << " symbols "
             << (*stagger > 0 ? "after" : "before")
             << " another's, and a single carrier needs them in step. Give the transmitters "
                "feedback, make the delays equal, or use OFDM.";
        return {Cause::out_of_step, text.str()};
    }
    const int64_t first = std::max(d_first, d_buffer.end() - d_searched_samples);
    Samples samples(std::max<int64_t>(d_buffer.end() - first, 0));
    d_buffer.read(first, samples);
    Diagnosis diagnosis =
        diagnose(d_format, wanted, static_cast<double>(first) - d_clock_offset, samples);
    if (diagnosis.cause == Cause::time) {
        diagnosis.text += missing().size() < d_links.size()
                              ? " Others are in time, so make the delays of the links equal."
                              : " Put a Time Stamper before this block, and add " +
                                    std::to_string(diagnosis.delay) + " to its Delay.";
    }
    return diagnosis;
}

void LinkMonitor::report(const std::vector<Wanted>& missing, const Diagnosis& diagnosis)
{
    d_has_news |= missing != d_missing || diagnosis.cause != d_diagnosis.cause;
    d_missing = missing;
    d_diagnosis = diagnosis;
    if (missing.empty()) {
        d_periods_in_trouble = 0;
        d_has_burst_tags = false;
    }
}

std::string LinkMonitor::status() const
{
    std::string names;
    for (const Wanted& wanted : d_missing) {
        names += (names.empty() ? "" : " or ") + name_of(d_format, wanted);
    }
    if (!names.empty()) {
        return "Reads no burst of " + names + ". " + d_diagnosis.text;
    }
    for (const auto& [wanted, link] : d_links) {
        if (link.snr) {
            names += (names.empty() ? "" : " and ") + name_of(d_format, wanted) + " at " +
                     std::to_string(std::lround(to_db(*link.snr + 1e-30))) + " dB";
        }
    }
    return !names.empty() ? "Hears " + names + "."
           : d_period_end ? "Waits for the first bursts."
                          : "No samples have arrived.";
}

std::optional<std::string> LinkMonitor::take_news()
{
    return std::exchange(d_has_news, false) ? std::optional(status()) : std::nullopt;
}

} // namespace gr::wplnc::mac

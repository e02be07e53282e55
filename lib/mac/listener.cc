// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/listener.h"

#include "core/dsp.h"
#include "core/require.h"

#include <utility>

namespace gr::wplnc::mac {

Listener::Listener(const waveform::Format& format)
    : d_waveform(waveform::make_waveform(format)), d_clock(format),
      d_sample_rate(format.sample_rate), d_starts_late(format.late_start)
{
}

Events Listener::receive(int64_t first, std::span<const Sample> samples)
{
    require_range("the time in samples", first, -(int64_t{1} << 61), int64_t{1} << 61);
    if (!std::exchange(d_has_samples, true) && d_starts_late) {
        const int64_t late = first - next_window().first;
        skip_rounds(late > 0 ? late / d_clock.round_samples() + 1 : 0);
    }
    require(first - next_window().second < longest_leap_rounds * d_clock.round_samples(),
            "the radio's clock reads ", static_cast<double>(first) / d_sample_rate,
            " s, which is over ", longest_leap_rounds, " rounds past the next slot");
    Events events;
    d_buffer.skip_to(first);
    handle_complete_slots(events);
    samples = samples.subspan(std::min(d_buffer.end() - first, std::ssize(samples)));
    // Slot by slot, so that what lies between the slots is never copied.
    while (!samples.empty()) {
        const int64_t missing = next_window().second - d_buffer.end();
        const int64_t count = std::min(missing, std::ssize(samples));
        d_buffer.append(samples.first(count));
        samples = samples.subspan(count);
        handle_complete_slots(events);
    }
    return events;
}

Events Listener::finish()
{
    Events events;
    const int64_t end = d_buffer.end();
    while (d_waveform->earliest_end(next_slot()) <= end) {
        d_buffer.skip_to(next_window().second);
        handle_slot(events);
    }
    return events;
}

void Listener::handle_complete_slots(Events& events)
{
    const int64_t look_back = may_search() ? d_clock.round_samples() / 2 : 0;
    while (next_window().second <= d_buffer.end()) {
        handle_slot(events);
        d_buffer.discard_before(next_window().first - look_back);
    }
}

Reading Listener::read(const Waveform::Reader& reader, Expectation slot, bool trial)
{
    return read_with(*d_waveform, reader, slot, trial);
}

Reading
Listener::peek(const Waveform& waveform, const Waveform::Reader& reader, Expectation slot)
{
    return read_with(waveform, reader, slot, true);
}

Reading Listener::read_with(const Waveform& waveform,
                            const Waveform::Reader& reader,
                            Expectation slot,
                            bool trial)
{
    const auto [first, end] = waveform.window(slot);
    d_window.resize(end - first);
    d_buffer.read(first, d_window);
    dsp::Levels levels = dsp::sanitise(d_window);
    if (const auto [from, to] = waveform.sure_window(slot); to - from < end - first) {
        levels = dsp::sanitise(std::span(d_window).subspan(from - first, to - from));
    }
    DcRemover copy = d_dc_remover;
    (trial ? copy : d_dc_remover)
        .remove_from(d_window, levels, d_waveform->samples_per_symbol());
    slot.time -= static_cast<double>(first);
    Reading reading = reader.read(d_window, slot);
    reading.peak = levels.peak;
    if (reading.time) {
        *reading.time += static_cast<double>(first);
    }
    return reading;
}

void Listener::ignore_own_burst(double time, Slot kind)
{
    const auto [first, end] = d_waveform->sure_window({0, time, 0, 1, kind});
    d_buffer.blank(first, end);
}

} // namespace gr::wplnc::mac

// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/scanner.h"

#include "core/require.h"

#include <cmath>

namespace gr::wplnc::mac {

Scanner::Scanner(const waveform::Format& format,
                 const std::vector<int>& wanted,
                 std::optional<int> slot)
    : Listener(format), d_reader(waveform().reader(wanted)),
      d_has_shared_clock(format.shared_clock),
      d_kind(waveform::is_relay(wanted.front()) ? Slot::broadcast : Slot::mac),
      d_slot(d_kind == Slot::mac ? slot : std::nullopt)
{
    require_range("slot", d_slot.value_or(0), 0, clock().mac_slots() - 1);
}

Expectation Scanner::next_slot() const
{
    const int reach = d_step == Step::search ? search_reach() : waveform().timing_margin();
    // On whole samples, as the relay's own slots are, so that it estimates as the relay did.
    return {d_round, std::round(d_time), reach, d_stretch, d_kind};
}

void Scanner::handle_slot(Events& events)
{
    Reading reading = read(*d_reader, next_slot(), d_step == Step::search);
    const bool has_header = lock_on(reading);
    if (d_step == Step::search && has_header) {
        d_step = Step::read_what_was_found;
        return;
    }
    if (d_step == Step::follow && !reading.time) {
        d_step = Step::search;
        return;
    }
    if (d_step != Step::search && reading.time) {
        const Round lag = d_kind == Slot::broadcast ? clock().delay() : 0;
        Channel channel = d_reader->take_channel(reading);
        events.receptions.push_back(
            {d_slot.value_or(0), d_round - lag, std::move(reading), std::move(channel)});
    }
    d_has_locked |= has_header;
    d_step = d_has_locked ? Step::follow : Step::search;
    d_time += static_cast<double>(clock().round_samples()) * d_stretch;
    ++d_round;
}

bool Scanner::lock_on(const Reading& reading)
{
    for (const waveform::BurstEstimate& estimate : reading.sightings) {
        if (!estimate.header) {
            continue;
        }
        const int found = estimate.header->slot;
        d_round = estimate.header->round;
        d_time = std::round(d_time) + estimate.delay * waveform().samples_per_symbol();
        d_stretch = d_has_shared_clock ? 1 : waveform().stretch(estimate.frequency);
        if (d_slot && found != *d_slot) {
            // The same preamble serves in other slots too, which tell when ours is next due.
            const Round round = d_round + clock().lag(found);
            const Round next = round + (*d_slot < found ? 1 : 0);
            d_time += d_stretch *
                      (clock().burst_time(next, *d_slot) - clock().burst_time(round, found));
            d_round = clock().header_round(next, *d_slot);
        }
        return true;
    }
    return false;
}

} // namespace gr::wplnc::mac

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/waveform/burst_reader.h>

#include "core/require.h"
#include "waveform/modem.h"
#include "waveform/waveform.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::waveform {
namespace {

Reading without_symbols(const std::vector<int>& wanted)
{
    Reading reading;
    for (const int transmitter : wanted) {
        reading.sightings.emplace_back().transmitter = transmitter;
    }
    return reading;
}

/// Takes each preamble from the last burst, if this one's is mostly gone.
void recall_if_hit(const Format& format,
                   const Blanks& blanks,
                   double time,
                   std::span<const BurstEstimate> last,
                   std::vector<Preamble>& preambles)
{
    constexpr double largest_harmless_share = 0.15;
    for (const BurstEstimate& estimate : last) {
        const double due = time + estimate.delay * format.samples_per_symbol;
        if (estimate.detected &&
            blanked_share(format, blanks, due, preamble_symbols) > largest_harmless_share) {
            std::erase_if(preambles, [&](const Preamble& preamble) {
                return preamble.transmitter == estimate.transmitter;
            });
            preambles.push_back({estimate.transmitter, due, estimate.frequency,
                                 static_cast<float>(estimate.amplitude)});
        }
    }
}

} // namespace

BurstReader::BurstReader(const Format& format, std::vector<int> wanted)
    : d_format(format.of_transmitter(wanted.empty() ? 0 : wanted.front())),
      d_wanted(std::move(wanted)), d_possible(d_wanted)
{
    if (d_wanted.size() == 1 && is_relay(d_wanted.front())) {
        if (!format.control_slot || d_wanted.front() != control_transmitter) {
            require_range("the relay", d_wanted.front(), relay_transmitter,
                          relay_transmitter + format.broadcast_slots() - 1);
        }
    } else {
        d_possible.resize(format.sources);
        std::iota(d_possible.begin(), d_possible.end(), 0);
        require(!d_wanted.empty() && std::ranges::is_sorted(d_wanted) &&
                    std::ranges::includes(d_possible, d_wanted),
                "the wanted transmitters must be a relay alone, or sources from 0 to ",
                format.sources - 1, " in order");
    }
    d_demodulator = format.kind == Kind::ofdm ? make_ofdm_demodulator(d_format, d_possible)
                                              : make_single_carrier_demodulator(d_format);
}

Reading BurstReader::nothing() const
{
    Reading reading = without_symbols(d_wanted);
    reading.symbols.resize(d_format.symbols);
    return reading;
}

Reading BurstReader::read(std::span<Sample> window, const Expectation& expected) const
{
    return read(window, expected, {});
}

Reading BurstReader::read(std::span<Sample> window,
                          const Expectation& expected,
                          std::span<const BurstEstimate> last) const
{
    // A search does not know yet which of the window's levels is the burst's.
    const bool is_search =
        expected.reach > std::max(widest_steering_reach, d_format.timing_margin());
    Blanks blanks = is_search
                        ? Blanks()
                        : blank_interference(d_format, window, expected.time, expected.reach);
    std::vector<Preamble> found =
        find_preambles(d_format, window, d_possible, expected.time, expected.reach);
    recall_if_hit(d_format, blanks, expected.time, last, found);
    if (is_search && !found.empty()) {
        blanks = blank_interference(d_format, window, found.front().time, 0);
    }
    Reading reading = without_symbols(d_wanted);
    if (!found.empty()) {
        d_demodulator->demodulate(window, expected, {blanks, found}, reading);
    }
    if (!reading.time) {
        return nothing();
    }
    reading.blanked = static_cast<float>(
        blanked_share(d_format, blanks, *reading.time, d_format.burst_symbols()));
    return reading;
}

} // namespace gr::wplnc::waveform

// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/missing_bursts.h"

#include "core/dsp.h"
#include "core/units.h"

#include <functional>
#include <sstream>

namespace gr::wplnc::mac {
namespace {

using namespace waveform;
using Cause = Diagnosis::Cause;

template <typename... Parts>
Diagnosis say(Cause cause, const Parts&... parts)
{
    std::ostringstream text;
    (text << ... << parts);
    return {cause, text.str()};
}

/// With the widest CFO search that a format allows, 0.1 cycles per symbol.
Format widened(Format format)
{
    format.max_offset_hz = 0.1 * format.symbol_rate();
    format.flexible = false;
    return format;
}

/// The bursts of one transmitter. Here a `delay` is in samples, from the first of them.
std::vector<BurstEstimate>
search(const Format& format, int transmitter, Round near, std::span<const Sample> samples)
{
    const std::unique_ptr<Waveform> waveform = make_waveform(format);
    const std::unique_ptr<Waveform::Reader> reader = waveform->reader({transmitter});
    const Slot kind = is_relay(transmitter) ? Slot::broadcast : Slot::mac;
    // No stretch of this length holds two preambles, even if the bursts have no gaps.
    const int reach = format.of(kind).burst_symbols() / 2 - 1;
    const int64_t step = int64_t{2} * reach * format.samples_per_symbol;
    Expectation expected{near, 0, reach, 1, kind};
    expected.time = -static_cast<double>(waveform->window(expected).first);
    const int64_t length = waveform->window(expected).second;

    std::vector<BurstEstimate> found;
    for (int64_t first = 0; first + length <= std::ssize(samples); first += step) {
        Samples window(samples.begin() + first, samples.begin() + first + length);
        BurstEstimate burst = std::move(reader->read(window, expected).sightings.front());
        burst.delay = static_cast<double>(first) + expected.time +
                      burst.delay * format.samples_per_symbol;
        const bool is_new = found.empty() || burst.delay > found.back().delay + reach;
        if (burst.detected && is_new) {
            found.push_back(std::move(burst));
        }
    }
    return found;
}

bool has_header(const BurstEstimate& burst) { return burst.header.has_value(); }

Diagnosis explain_absence(const Format& format,
                          const Wanted& wanted,
                          std::span<const Sample> samples,
                          double power)
{
    for (int other = 0; other < relay_transmitter + format.broadcast_slots(); ++other) {
        const bool is_in_network =
            format.stages == 0 && (is_relay(other) || other < format.sources);
        if (other != wanted.transmitter && is_in_network &&
            std::ranges::any_of(search(format, other, 0, samples), has_header)) {
            return say(Cause::other_transmitter,
                       "The input has only other bursts, such as those of ",
                       name_of(format, {0, other}),
                       ". Check the connections and levels, this block's Role, and that each "
                       "Burst Transmitter has its own Source Number.");
        }
    }
    return say(Cause::no_preamble, "The input, at ", std::lround(to_db(power)),
               " dB of full scale, has no such preamble. The signal is absent or under the "
               "noise, its carrier frequency offset is over ",
               std::lround(format.max_offset_hz),
               " Hz, or the two ends differ in sample rate or Waveform.");
}

/// `bursts` all have a header.
Diagnosis explain_headers(const Format& format,
                          int slot,
                          double first,
                          const std::vector<BurstEstimate>& bursts)
{
    const SlotClock clock(format);
    const auto round_of = [&](const BurstEstimate& burst) {
        const Round stated = burst.header ? burst.header->round : 0;
        return stated + (clock.kind(slot) == Slot::mac ? clock.lag(slot) : 0);
    };
    const BurstEstimate& last = bursts.back();
    const int margin = std::max(1, format.timing_margin()) * format.samples_per_symbol;
    if (const Round rounds = round_of(last) - round_of(bursts.front()); rounds > 0) {
        const int64_t period =
            std::llround((last.delay - bursts.front().delay) / static_cast<double>(rounds));
        if (std::abs(period - clock.round_samples()) > margin / 2) {
            return say(
                Cause::period, "The bursts come every ", period, " samples, but a round has ",
                clock.round_samples(),
                ". Either a Burst Transmitter has no Bursts to Stream block after it, or "
                "the two ends differ in their Waveform.");
        }
    }
    if (const double hz = format.to_hz(last.frequency); std::abs(hz) > format.max_offset_hz) {
        return say(Cause::carrier, "The carrier frequency offset is about ",
                   100 * std::lround(hz / 100),
                   " Hz. Raise the Waveform's Frequency Search, which is ",
                   std::lround(format.max_offset_hz), " Hz.");
    }
    const int64_t late =
        std::llround(first + last.delay - clock.burst_time(round_of(last), slot));
    if (std::abs(late) > margin) {
        Diagnosis diagnosis = say(Cause::time, "The bursts arrive ", std::abs(late),
                                  late > 0 ? " samples late" : " samples early",
                                  ", and a slot allows ", margin, ".");
        diagnosis.delay = late;
        return diagnosis;
    }
    return say(Cause::unknown, "A search finds the bursts in their slot, at an SNR of ",
               std::lround(to_db(last.snr + 1e-30)),
               " dB. They are too weak, or have just begun.");
}

} // namespace

std::string name_of(const Format& format, const Wanted& wanted)
{
    if (is_relay(wanted.transmitter)) {
        const int relay = wanted.transmitter - relay_transmitter;
        return format.broadcast_slots() > 1 ? "relay " + std::to_string(relay) : "the relay";
    }
    return format.stages > 0
               ? "signature " + std::to_string(wanted.transmitter) + " in stage " +
                     std::to_string(wanted.slot)
               : std::string("source ") + static_cast<char>('A' + wanted.transmitter);
}

Diagnosis diagnose(const Format& format,
                   const Wanted& wanted,
                   double first,
                   std::span<const Sample> samples)
{
    if (!std::ranges::all_of(samples, [](Sample x) { return std::isfinite(std::norm(x)); })) {
        return say(Cause::not_finite,
                   "The input holds NaN or infinity. A file must be of 32-bit complex floats.");
    }
    Samples clean(samples.begin(), samples.end());
    const dsp::Levels levels = dsp::sanitise(clean);
    if (levels.peak == 0) {
        return say(Cause::zeros, "The input is all zeros. No transmitter is sending, or a gain "
                                 "on the way is 0.");
    }
    dsp::add(clean, -Sample(levels.mean));

    const Format wide = widened(format);
    const Round near = std::llround(first / static_cast<double>(format.round_samples()));
    std::vector<BurstEstimate> bursts = search(wide, wanted.transmitter, near, clean);
    // In a graph, other nodes have the same signature in other stages.
    std::erase_if(bursts, [&](const BurstEstimate& burst) {
        return format.stages > 0 && burst.header && burst.header->slot != wanted.slot;
    });
    if (std::ranges::any_of(bursts, has_header)) {
        std::erase_if(bursts, std::not_fn(has_header));
        return explain_headers(format, wanted.slot, first, bursts);
    }
    // In so wide a search, noise may pass for one preamble.
    if (bursts.size() < 2) {
        return explain_absence(wide, wanted, clean, levels.power);
    }
    return say(Cause::header,
               "The preamble is there, but the header fails its CRC. The signal is too weak or "
               "too distorted, or the two ends differ in their Waveform, as in its Kind.");
}

} // namespace gr::wplnc::mac

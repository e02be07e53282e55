// SPDX-License-Identifier: GPL-3.0-or-later
//
// A flexible round has two layouts:
//
//     even      | sources, N symbols  | relay, N symbols    |
//     shifted   | sources, 4N/3              | relay, 2N/3  |
//
// Each burst takes the shortest length that holds its frame, and a listener needs no notice: it
// tries the layout of the last burst, and then the other. Whoever chooses the modes must see
// that a long burst of the sources never meets a long one of the relay.
#include "waveform/preamble_waveform.h"

namespace gr::wplnc::waveform {
namespace {

/// One burst in both layouts, the even one first.
template <typename Part>
struct Both {
    std::array<std::unique_ptr<Part>, 2> parts;
    std::array<size_t, 2> symbols;
    /// How much later the shifted one begins, in samples.
    double shift;
    int samples_per_symbol;

    const Part& in(bool is_shifted) const { return *parts.at(is_shifted ? 1 : 0); }
    size_t symbols_in(bool is_shifted) const { return symbols.at(is_shifted ? 1 : 0); }
};

class FlexibleWriter : public Waveform::Writer
{
public:
    explicit FlexibleWriter(Both<Writer> both) : d_both(std::move(both)) {}

    Burst write(const Header& header,
                std::span<const Sample> data,
                const PreCorrection& correction) const override
    {
        const auto [even, shifted] = d_both.symbols;
        if (!data.empty()) {
            d_is_shifted = shifted < even ? data.size() <= shifted : data.size() > even;
        }
        Samples padded(data.begin(), data.end());
        padded.resize(data.empty() ? 0
                                   : std::max(data.size(), d_both.symbols_in(d_is_shifted)));
        Header marked = header;
        marked.shifted = d_is_shifted;
        PreCorrection moved = correction;
        moved.time += d_is_shifted ? d_both.shift : 0;
        return d_both.in(d_is_shifted).write(marked, padded, moved);
    }

private:
    Both<Writer> d_both;
    mutable bool d_is_shifted = false;
};

class FlexibleReader : public Waveform::Reader
{
public:
    explicit FlexibleReader(Both<Reader> both) : d_both(std::move(both)) {}

    Reading read(std::span<Sample> window, const Expectation& expected) const override
    {
        // A search's window holds a broadcast that is found anywhere only if it is the even
        // one.
        const bool first =
            d_is_shifted && (expected.reach <= widest_steering_reach || d_both.shift == 0);
        Samples copy(window.begin(), window.end());
        Reading reading = read_as(first, copy, expected, {});
        const std::optional<bool> stated = layout_of(reading);
        if (stated == first) {
            d_is_shifted = first;
            return reading;
        }
        const bool is_found =
            d_both.shift > 0 && !first && (stated || expected.reach > widest_steering_reach);
        Reading second =
            read_as(!first, window, expected, is_found ? reading.time : std::nullopt);
        if (layout_of(second) == !first || (second.time && !reading.time)) {
            d_is_shifted = !first;
            return second;
        }
        return reading;
    }

    Reading nothing() const override { return d_both.in(d_is_shifted).nothing(); }

    Channel take_channel(Reading& reading) override
    {
        return d_both.parts.at(reading.symbols.size() == d_both.symbols[0] ? 0 : 1)
            ->take_channel(reading);
    }

private:
    static std::optional<bool> layout_of(const Reading& reading)
    {
        for (const BurstEstimate& estimate : reading.sightings) {
            if (estimate.header) {
                return estimate.header->shifted;
            }
        }
        return {};
    }

    /// `found` is where a preamble is known to be.
    Reading read_as(bool is_shifted,
                    std::span<Sample> window,
                    Expectation expected,
                    std::optional<double> found) const
    {
        constexpr int reach_of_a_found_burst = 4;
        const double due = expected.time + (is_shifted ? d_both.shift * expected.stretch : 0);
        expected.time = found.value_or(due);
        expected.reach = found ? reach_of_a_found_burst : expected.reach;
        Reading reading = d_both.in(is_shifted).read(window, expected);
        for (BurstEstimate& estimate : reading.sightings) {
            estimate.delay += (expected.time - due) / d_both.samples_per_symbol;
        }
        return reading;
    }

    Both<Reader> d_both;
    mutable bool d_is_shifted = false;
};

/// Either layout may have turns in it.
Format with_turns(Format format)
{
    format.turns = true;
    return format;
}

class FlexibleWaveform : public PreambleWaveform
{
public:
    explicit FlexibleWaveform(const Format& format)
        : PreambleWaveform(with_turns(format)), d_shifted(with_turns(format.shifted())),
          d_shift(d_shifted.slot_samples(Slot::mac) - PreambleWaveform::slot_samples(Slot::mac))
    {
    }

    int64_t slot_samples(Slot slot) const override
    {
        const int64_t even = PreambleWaveform::slot_samples(slot);
        // The pilots and the OFDM symbols round each burst up.
        return slot == Slot::broadcast ? std::max(even, d_shift + d_shifted.slot_samples(slot))
                                       : even;
    }

    std::pair<int64_t, int64_t> window(const Expectation& expected) const override
    {
        const auto [first, end] = PreambleWaveform::window(expected);
        return {first, std::max(end, shifted_window(expected).second)};
    }

    std::pair<int64_t, int64_t> sure_window(const Expectation& expected) const override
    {
        return {shifted_window(expected).first, PreambleWaveform::window(expected).second};
    }

    std::vector<int64_t> starts(Slot slot) const override
    {
        return slot == Slot::broadcast ? std::vector<int64_t>{0, d_shift}
                                       : std::vector<int64_t>{0};
    }

    std::unique_ptr<Writer> writer(int transmitter) const override
    {
        if (transmitter == control_transmitter) {
            return PreambleWaveform::writer(transmitter);
        }
        return std::make_unique<FlexibleWriter>(
            both<Writer>({PreambleWaveform::writer(transmitter), d_shifted.writer(transmitter)},
                         transmitter));
    }

    std::unique_ptr<Reader> reader(const std::vector<int>& transmitters) const override
    {
        std::unique_ptr<Reader> even = PreambleWaveform::reader(transmitters);
        if (transmitters.front() == control_transmitter) {
            return even;
        }
        return std::make_unique<FlexibleReader>(both<Reader>(
            {std::move(even), d_shifted.reader(transmitters)}, transmitters.front()));
    }

private:
    std::pair<int64_t, int64_t> shifted_window(Expectation expected) const
    {
        expected.time += static_cast<double>(starts(expected.slot).back()) * expected.stretch;
        return d_shifted.window(expected);
    }

    template <typename Part>
    Both<Part> both(std::array<std::unique_ptr<Part>, 2> parts, int transmitter) const
    {
        return {std::move(parts),
                {static_cast<size_t>(format().of_transmitter(transmitter).symbols),
                 static_cast<size_t>(format().shifted().of_transmitter(transmitter).symbols)},
                is_relay(transmitter) ? static_cast<double>(d_shift) : 0,
                samples_per_symbol()};
    }

    PreambleWaveform d_shifted;
    int64_t d_shift;
};

} // namespace

std::unique_ptr<Waveform> make_flexible_waveform(const Format& format)
{
    return std::make_unique<FlexibleWaveform>(format);
}

} // namespace gr::wplnc::waveform

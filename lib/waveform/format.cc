// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/waveform/format.h>

#include "core/require.h"
#include "core/units.h"
#include "waveform/ofdm/layout.h"

#include <algorithm>
#include <array>

namespace gr::wplnc::waveform {
namespace {

/// Cycles per symbol; the preamble search goes no further.
constexpr double widest_offset = 0.1;

using Chips = std::array<float, preamble_symbols>;

/// Most significant bit first, with 1 for -1.
constexpr Chips from_bits(uint64_t high, uint64_t low)
{
    Chips values{};
    for (int i = 0; i < preamble_symbols; ++i) {
        values[i] = (((i < 64 ? high : low) >> (63 - i % 64)) & 1) != 0 ? -1 : 1;
    }
    return values;
}

// Picked from random sequences without DC. At any lag, and any frequency offset that is
// searched, no two correlate by more than 30 of 128, and none with itself when shifted.
constexpr std::array preambles{
    from_bits(0xAB86C4B566AED81C, 0xAB5FB9047B81F809),
    from_bits(0x0E2C91E033048DB9, 0xFEF5135ED12B5D53),
    from_bits(0x67BA08895A921BDF, 0x976C8538B8B2CBCA),
    from_bits(0xC21F522C0F37BE85, 0x3D392F9DED186190),
    from_bits(0x72505443A5C45E8A, 0xBC13B60BE4F97DC7),
    from_bits(0x150734CE74D9E560, 0x3B46D4E9A738CF83),
    from_bits(0x06574E8F4CFCCE1B, 0x44A5B61D0D8BF20B),
    from_bits(0x2426C11BF41FDC9E, 0x0C3B9755E1DA09F8),
    from_bits(0xE1D9F1BAE9E60345, 0xAE2F74740053B8CA),
};

/// Fills `body` from block `first` on. It may be the start of `burst`.
void gather_body(std::span<const Sample> burst, size_t first, std::span<Sample> body)
{
    constexpr size_t spacing = block_symbols + group_symbols;
    for (size_t at = 0, block = first; at < body.size(); at += block_symbols, ++block) {
        std::copy_n(&burst[preamble_symbols + block * spacing],
                    std::min<size_t>(block_symbols, body.size() - at), &body[at]);
    }
}

} // namespace

Format::Format(const Settings& settings) : Settings(settings)
{
    require_range("symbols", symbols, shortest_frame, 2 * longest_frame);
    require_range("broadcast_symbols", broadcast_symbols, 0, 2 * longest_frame);
    require_range("samples_per_symbol", samples_per_symbol, 2, 16);
    require_range("sources", sources, 1, max_sources);
    require_range("relays", relays, 0, max_relays);
    require_range("stages", stages, 0, max_stages);
    require_range("feedback_slots", feedback_slots, 0, stages > 0 ? 2 * max_stages : 0);
    require(stages == 0 || ((shared_clock || feedback_slots > 0) && !late_start),
            "the nodes of a graph need a shared clock or feedback slots, and no late start");
    require_range("guard_symbols", guard_symbols, 24, 512);
    require_range("training_rounds", training_rounds, 0, 10000);
    require_range("relay_delay", relay_delay, 1, 32);
    require_range("sample_rate", sample_rate, 1e3, 1e9);
    require_range("frequency_hz", frequency_hz, sample_rate, 1e12);
    require_range("start_seconds", start_seconds, 0.0, 1e6);
    require_range("amplitude", amplitude, 1e-3, highest_amplitude);
    require_range("fades", fades, 1, std::max(1, symbols / (2 * block_symbols)));
    require(max_offset_hz >= 0 && max_offset_hz <= widest_offset * symbol_rate(),
            "max_offset_hz is ", max_offset_hz, "; at ", symbol_rate(),
            " symbols a second it must be from 0 to ", widest_offset * symbol_rate());
    require_range("network", network, 0, 65535);
    require(!link_headers || stages == 0, "the nodes of a graph have no link headers");
    require(link_headers || !control_slot, "the control slot needs link_headers");
    require(!turns || sources == 2, "turns are for two sources, and there are ", sources);
    require(!flexible ||
                (sources == 2 && relays == 1 && stages == 0 && timing_loop &&
                 of(Slot::broadcast).symbols == symbols && symbols >= 4 * block_symbols),
            "flexible is for two sources in step and one relay, with equal slots of ",
            4 * block_symbols, " symbols or more");
    require(!quick_loop || (stages == 0 && relays == 1 && shared_clock && !late_start &&
                            kind == Kind::single_carrier),
            "quick_loop is for one relay on a single carrier, with a shared clock");
    if (kind != Kind::ofdm) {
        require(precoding == Precoding::none,
                "precoding sets groups of subcarriers, so it needs kind: ofdm");
        return;
    }
    require(!constant_envelope, "a sum of subcarriers cannot have a constant envelope");
    channel::Subcarriers::of(fft_size);
    cyclic_prefix = cyclic_prefix == 0 ? fft_size / 8 : cyclic_prefix;
    require_range("cyclic_prefix", cyclic_prefix, 8, fft_size / 4);
    require(samples_per_symbol == 2, "samples_per_symbol is ", samples_per_symbol,
            "; OFDM fills the band at any sample rate, and its preamble needs 2 to match");
    require(fades == 1, "fades is ", fades,
            "; a gain that jumps within an OFDM symbol mixes its subcarriers, so take the "
            "diversity from a delay spread instead");
}

int Format::burst_symbols() const
{
    if (kind == Kind::ofdm) {
        return (ofdm::Layout(*this).samples() + samples_per_symbol - 1) / samples_per_symbol;
    }
    return preamble_symbols + body_symbols() + group_symbols * pilot_groups();
}

double Format::symbol_energy() const
{
    return kind == Kind::ofdm
               ? static_cast<double>(fft_size) / channel::Subcarriers::of(fft_size).used()
               : samples_per_symbol;
}

Format Format::of(Slot slot) const
{
    Format format = *this;
    if (slot != Slot::mac) {
        format.symbols = slot == Slot::control   ? shortest_frame
                         : broadcast_symbols > 0 ? broadcast_symbols
                                                 : symbols;
        format.fades = 1;
    }
    return format;
}

Format Format::shifted() const
{
    Format format = *this;
    format.broadcast_symbols = 2 * symbols / 3;
    format.symbols = 2 * format.broadcast_symbols;
    return format;
}

bool Format::has_transmitter(int transmitter) const
{
    if (transmitter == control_transmitter) {
        return control_slot;
    }
    return is_relay(transmitter) ? transmitter < relay_transmitter + broadcast_preambles()
                                 : transmitter >= 0 && transmitter < sources;
}

int Format::link_bytes(int transmitter) const
{
    // lib/link/headers.h has the fields.
    constexpr int of_source = 6;
    constexpr int of_control = 14;
    constexpr int of_relay = 9;
    constexpr int acknowledgement = 9;
    if (!link_headers) {
        return 0;
    }
    if (transmitter == control_transmitter) {
        return of_control;
    }
    return is_relay(transmitter)
               ? of_relay + (control_slot || relays == 0 ? acknowledgement : 0)
               : of_source;
}

double Format::headroom_db() const { return to_db(square(highest_amplitude / amplitude)); }

double Format::to_hz(double frequency) const { return frequency / two_pi * symbol_rate(); }

int Format::group_start(int group) const
{
    const int pilot = group - preamble_symbols / group_symbols;
    if (pilot < 0) {
        return group * group_symbols;
    }
    return preamble_symbols + std::min((pilot + 1) * block_symbols, body_symbols()) +
           pilot * group_symbols;
}

int Format::data_place(int symbol) const
{
    const int in_body = header_length() + symbol;
    return preamble_symbols + in_body + in_body / block_symbols * group_symbols;
}

int Format::fade_start(int fade) const
{
    if (fade == 0 || fade == fades) {
        return fade == 0 ? 0 : burst_symbols();
    }
    return data_place(static_cast<int>(int64_t{fade} * symbols / fades));
}

Samples Format::header_of(std::span<const Sample> burst) { return Format({}).header_in(burst); }

Samples Format::header_in(std::span<const Sample> burst) const
{
    Samples header(header_length());
    gather_body(burst, 0, header);
    return header;
}

Samples Format::data_of(Samples burst) const
{
    gather_body(burst, header_length() / block_symbols, std::span(burst).first(symbols));
    burst.resize(symbols);
    return burst;
}

std::span<const float, preamble_symbols> chips(int transmitter)
{
    return preambles.at(transmitter);
}

// A prime period, so that no level or code block sees only some of the phases.
double sweep_step(int transmitter) { return two_pi * 7 * transmitter / 31; }

} // namespace gr::wplnc::waveform

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/waveform/header.h>

#include "core/require.h"
#include "core/units.h"
#include "core/wire.h"
#include "waveform/header_code.h"

#include <algorithm>

namespace gr::wplnc::waveform {
namespace {

constexpr double delay_step = 1.0 / 128;
constexpr double phase_step = two_pi / 256;
constexpr double gain_step_db = 1.0 / 8;
constexpr int lowest_snr_db = -10;
constexpr int snr_bits = 6;
constexpr int turns_flag = 0x40;
constexpr int shifted_flag = 0x80;

void put_scaled(Bytes& bytes, double value, double step, int size)
{
    const double limit = std::ldexp(1, 8 * size - 1);
    put_integer(bytes, std::llround(std::clamp(value / step, -limit, limit - 1)), size);
}

} // namespace

Bytes Header::to_bytes() const
{
    Bytes bytes;
    put_integer(bytes, round, 4);
    bytes.push_back(mode);
    bytes.push_back((shifted ? shifted_flag : 0) | (turns ? turns_flag : 0) | slot << 1 |
                    (sweep ? 1 : 0));
    for (const Feedback& source : feedback) {
        const auto snr = std::lround(std::clamp(source.snr_db - lowest_snr_db, 0.0, 63.0));
        put_integer(bytes, static_cast<int>(source.quality) << snr_bits | snr, 1);
        put_scaled(bytes, source.delay, delay_step, 2);
        put_scaled(bytes, source.frequency, feedback_frequency_step, 3);
        put_integer(bytes, std::lround(source.phase / phase_step), 1);
        put_scaled(bytes, source.gain_db, gain_step_db, 1);
    }
    return bytes;
}

Header Header::from_bytes(std::span<const uint8_t> bytes, Round near)
{
    require(bytes.size() >= fixed_bytes && (bytes.size() - fixed_bytes) % feedback_bytes == 0,
            "a header cannot have ", bytes.size(), " bytes");
    const auto take_scaled = [&](double step, int size) {
        return static_cast<double>(take_signed(bytes, size)) * step;
    };
    Header header;
    header.round = near + static_cast<int32_t>(take_unsigned(bytes, 4) - near);
    header.mode = static_cast<uint8_t>(take_unsigned(bytes, 1));
    const uint64_t flags = take_unsigned(bytes, 1);
    header.sweep = (flags & 1) != 0;
    header.slot = static_cast<uint8_t>(flags >> 1) % max_stages;
    header.turns = (flags & turns_flag) != 0;
    header.shifted = (flags & shifted_flag) != 0;
    while (!bytes.empty()) {
        Feedback& source = header.feedback.emplace_back();
        const auto first = static_cast<int>(take_unsigned(bytes, 1));
        source.quality = static_cast<Feedback::Quality>((first >> snr_bits) % 3);
        source.snr_db = first % (1 << snr_bits) + lowest_snr_db;
        source.delay = take_scaled(delay_step, 2);
        source.frequency = take_scaled(feedback_frequency_step, 3);
        source.phase = take_scaled(phase_step, 1);
        source.gain_db = take_scaled(gain_step_db, 1);
    }
    return header;
}

} // namespace gr::wplnc::waveform

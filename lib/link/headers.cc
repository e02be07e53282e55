// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/headers.h"

#include <cmath>

namespace gr::wplnc::link {
namespace {

using waveform::Header;
using Fields = std::span<const uint8_t>;

constexpr size_t source_bytes = 6;
constexpr size_t relay_bytes = 9;
constexpr size_t control_bytes = 5 + Acknowledgement::bytes;
constexpr double snr_step_db = 1.0 / 64;
constexpr double demand_steps_in_an_octave = 8;

void put_mode(Header& header, ModeNumber mode)
{
    header.mode = static_cast<uint8_t>(mode >> 24);
    header.link.clear();
    put_integer(header.link, mode, 3);
}

ModeNumber take_mode(const Header& header, Fields& fields)
{
    return ModeNumber{header.mode} << 24 | take_unsigned(fields, 3);
}

void put_report(Bytes& bytes, const LinkReport& report)
{
    const double steps = (report.snr_db - LinkReport().snr_db) / snr_step_db;
    const long snr = std::lround(steps > 0 ? std::min(steps, 4095.0) : 0);
    put_integer(bytes, snr << 4 | (report.losses & 15), 2);
}

LinkReport take_report(Fields& fields)
{
    const uint64_t both = take_unsigned(fields, 2);
    return {LinkReport().snr_db + static_cast<double>(both >> 4) * snr_step_db,
            static_cast<int>(both & 15)};
}

} // namespace

void SourceFields::write(Header& header) const
{
    put_mode(header, mode);
    put_report(header.link, broadcast);
    const double steps = demand_steps_in_an_octave * std::log2(1 + demand);
    put_integer(header.link, std::lround(std::min(steps, 255.0)), 1);
}

std::optional<SourceFields> SourceFields::read(const Header& header)
{
    Fields fields = header.link;
    if (fields.size() < source_bytes) {
        return {};
    }
    SourceFields read{take_mode(header, fields), take_report(fields)};
    read.demand = std::exp2(fields.front() / demand_steps_in_an_octave) - 1;
    return read;
}

void RelayFields::write(Header& header) const
{
    put_mode(header, modes.at(frame));
    put_integer(header.link, modes.after, 4);
    put_integer(header.link, std::clamp<Round>(modes.switch_round - frame, 0, 255), 1);
    put_integer(header.link, has_failed ? 1 : 0, 1);
    Acknowledgement::append(acknowledgement, header.round, header.link);
}

std::optional<RelayFields> RelayFields::read(const Header& header, Round frame)
{
    Fields fields = header.link;
    if (fields.size() < relay_bytes) {
        return {};
    }
    RelayFields read{frame,
                     {take_mode(header, fields),
                      static_cast<ModeNumber>(take_unsigned(fields, 4)),
                      frame + static_cast<Round>(take_unsigned(fields, 1))},
                     (take_unsigned(fields, 1) & 1) != 0,
                     {}};
    if (fields.size() >= Acknowledgement::bytes) {
        read.acknowledgement = Acknowledgement::take(fields, header.round);
    }
    return read;
}

void ControlFields::write(Header& header) const
{
    header.link.clear();
    put_integer(header.link, turn, 1);
    put_report(header.link, broadcast);
    put_report(header.link, overheard);
    Acknowledgement::append(acknowledgement, header.round, header.link);
}

std::optional<ControlFields> ControlFields::read(const Header& header)
{
    Fields fields = header.link;
    if (fields.size() < control_bytes) {
        return {};
    }
    return ControlFields{static_cast<int>(take_unsigned(fields, 1)), take_report(fields),
                         take_report(fields), Acknowledgement::take(fields, header.round)};
}

} // namespace gr::wplnc::link

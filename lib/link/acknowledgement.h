// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/wire.h"

#include <algorithm>
#include <optional>

namespace gr::wplnc::link {

/// Which parts of a flow's latest frames have reached one of its destinations. TDMA fixes when
/// each frame is due, so a part that is not marked is lost, and needs no timer.
struct Acknowledgement {
    static constexpr size_t bytes = 9;
    static constexpr Round rounds = 12;
    /// Any further parts of a frame share the last bit.
    static constexpr size_t parts = 4;

    Source flow = Source::a;
    /// The destination's number among those of the flow.
    int destination = 0;
    /// It changes when the destination starts again.
    uint8_t epoch = 0;
    Round latest = 0;
    /// Bit 4 (latest - round) + part.
    uint64_t arrived = 0;

    bool has(Round round, size_t part) const
    {
        const Round age = latest - round;
        return age >= 0 && age < rounds &&
               (arrived >> (parts * age + std::min(part, parts - 1)) & 1) != 0;
    }

    /// Rounds come in order.
    void add(Round round, const std::vector<bool>& valid)
    {
        const Round gap = round - latest;
        arrived = gap >= 0 && gap < rounds ? arrived << parts * gap : 0;
        latest = round;
        for (size_t part = 0; part < std::min(parts, valid.size()); ++part) {
            const auto first = valid.begin() + static_cast<ptrdiff_t>(part);
            const auto last = part + 1 < parts ? first + 1 : valid.end();
            arrived |= std::find(first, last, false) == last ? 1U << part : 0;
        }
    }

    /// For a burst of round `now`. Zeros stand for none, as for one that is too old to tell.
    static void append(const std::optional<Acknowledgement>& given, Round now, Bytes& out)
    {
        if (!given || now < given->latest || now - given->latest > 255) {
            out.resize(out.size() + bytes);
            return;
        }
        put_integer(out, 0x80 | index_of(given->flow) << 4 | given->destination, 1);
        put_integer(out, given->epoch, 1);
        put_integer(out, now - given->latest, 1);
        put_integer(out, given->arrived, 6);
    }

    /// Removes `bytes` from the front of `in`, which must have them.
    static std::optional<Acknowledgement> take(std::span<const uint8_t>& in, Round now)
    {
        const uint64_t whose = take_unsigned(in, 1);
        const Acknowledgement taken{
            static_cast<Source>(whose >> 4 & 3), static_cast<int>(whose & 15),
            static_cast<uint8_t>(take_unsigned(in, 1)),
            now - static_cast<Round>(take_unsigned(in, 1)), take_unsigned(in, 6)};
        return (whose & 0x80) != 0 ? std::optional(taken) : std::nullopt;
    }
};

} // namespace gr::wplnc::link

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/timetable.h>

#include "core/require.h"

#include <limits>
#include <map>
#include <mutex>

namespace gr::wplnc::schemes {

struct Timetable::Switches {
    std::mutex mutex;
    /// By the round that each holds from.
    std::map<Round, Mode> modes;
    int longest_mac_symbols = 0;
};

Timetable::Timetable(const SchemePtr& first) : d_switches(std::make_shared<Switches>())
{
    require(first != nullptr, "a timetable needs a scheme");
    d_switches->modes[std::numeric_limits<Round>::min()] = {first, 0};
}

Timetable Timetable::flexible(const SchemePtr& first, int longest_mac_symbols)
{
    require_range("longest_mac_symbols", longest_mac_symbols, 1, 2 * max_frame_symbols);
    Timetable timetable(first);
    timetable.d_switches->longest_mac_symbols = longest_mac_symbols;
    return timetable;
}

int Timetable::longest_mac_symbols() const { return d_switches->longest_mac_symbols; }

void Timetable::switch_at(Round round, const SchemePtr& scheme, int keep_rounds) const
{
    require_range("keep_rounds", keep_rounds, 0, 1 << 30);
    require(scheme != nullptr && round >= 0, "a switch needs a scheme, and a round from 0 on");
    const std::scoped_lock lock(d_switches->mutex);
    std::map<Round, Mode>& modes = d_switches->modes;
    const auto [last_round, last] = *modes.rbegin();
    require(round >= last_round, "round is ", round, "; the last switch was at ", last_round);
    require(is_flexible() || (scheme->mac_symbols() == last.scheme->mac_symbols() &&
                              scheme->broadcast_symbols() == last.scheme->broadcast_symbols()),
            "a switch cannot change the number of symbols in a slot");
    require(scheme->sources() == last.scheme->sources() &&
                scheme->relays() == last.scheme->relays(),
            "a switch cannot change the number of sources or relays");
    modes[round] = {scheme, static_cast<uint8_t>(last.number + 1)};
    modes.erase(modes.begin(), std::prev(modes.upper_bound(
                                   std::max(round - keep_rounds, modes.begin()->first))));
}

void Timetable::assign(Round round, const Mode& mode, int keep_rounds) const
{
    require(mode.scheme != nullptr, "a mode needs a scheme");
    const std::scoped_lock lock(d_switches->mutex);
    std::map<Round, Mode>& modes = d_switches->modes;
    modes[round] = mode;
    // The first entry stays, so that every round has a mode.
    modes.erase(modes.upper_bound(round + keep_rounds), modes.end());
    if (modes.begin()->first < round - keep_rounds) {
        modes.erase(std::next(modes.begin()), modes.lower_bound(round - keep_rounds));
    }
}

Timetable::Mode Timetable::at(Round round) const
{
    const std::scoped_lock lock(d_switches->mutex);
    const auto after = d_switches->modes.upper_bound(round);
    require(after != d_switches->modes.begin(), "the mode of round ", round,
            " is no longer known");
    return std::prev(after)->second;
}

int Timetable::sources() const
{
    return at(std::numeric_limits<Round>::max()).scheme->sources();
}

int Timetable::relays() const { return at(std::numeric_limits<Round>::max()).scheme->relays(); }

} // namespace gr::wplnc::schemes

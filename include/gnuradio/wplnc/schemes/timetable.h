// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/scheme.h>

namespace gr::wplnc::schemes {

/// Which scheme holds in which round. Copies share one timetable, so a switch reaches every
/// block of a node at once, and any thread may make it.
class Timetable
{
public:
    /// A modulation and coding scheme (MCS), with the number that burst headers carry for it.
    struct Mode {
        SchemePtr scheme;
        /// The count of switches that led to this mode, modulo 256.
        uint8_t number = 0;
    };

    /// Not explicit: a scheme is the timetable that never switches.
    Timetable(const SchemePtr& first);
    /// Makes a timetable for a flexible waveform, whose modes may differ in their slot lengths.
    /// The blocks then truncate or pad each received frame to its mode's length.
    static Timetable flexible(const SchemePtr& first, int longest_mac_symbols);
    bool is_flexible() const { return longest_mac_symbols() > 0; }
    /// The longest MAC slot of a flexible timetable, in symbols; otherwise 0.
    int longest_mac_symbols() const;

    /// Uses `scheme` from `round` on, which must not precede the last switch. The slots must
    /// keep their lengths unless the timetable is flexible. Modes that ended over `keep_rounds`
    /// earlier are forgotten, to free their codes.
    void switch_at(Round round, const SchemePtr& scheme, int keep_rounds = 1024) const;

    /// Sets the mode of a round, for a node that learns modes from received headers, in any
    /// order. The entry is dropped once a round over `keep_rounds` away is assigned.
    void assign(Round round, const Mode& mode, int keep_rounds) const;

    /// The mode that holds in `round`. Throws if it has been forgotten.
    Mode at(Round round) const;

    /// The number of sources, which is the same in all modes.
    int sources() const;
    /// The number of relays, which is the same in all modes.
    int relays() const;

private:
    struct Switches;
    std::shared_ptr<Switches> d_switches;
};

} // namespace gr::wplnc::schemes

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/scheme.h>

namespace gr::wplnc::schemes {

/// Which scheme holds in which round. Copies share one timetable, so a switch reaches every
/// block of a node at once, and any thread may make it.
class Timetable
{
public:
    struct Mode {
        SchemePtr scheme;
        /// The switches before it, modulo 256.
        uint8_t number = 0;
    };

    /// Not explicit: a scheme is the timetable that never switches.
    Timetable(const SchemePtr& first);
    /// For a flexible waveform, whose modes may differ in their slots. The blocks then cut or
    /// fill each frame that they receive to its mode's length.
    static Timetable flexible(const SchemePtr& first, int longest_mac_symbols);
    bool is_flexible() const { return longest_mac_symbols() > 0; }
    int longest_mac_symbols() const;

    /// `round` is no earlier than the last switch, and the slots keep their lengths unless it
    /// is flexible. Modes that ended over `keep_rounds` before it are forgotten, since each
    /// holds its codes.
    void switch_at(Round round, const SchemePtr& scheme, int keep_rounds = 1024) const;

    /// For a node that learns each round's mode from the air, in any order. It is kept while
    /// no round over `keep_rounds` away is given one.
    void assign(Round round, const Mode& mode, int keep_rounds) const;

    /// Throws for a mode that is forgotten.
    Mode at(Round round) const;

    /// The same in all modes.
    int sources() const;
    int relays() const;

private:
    struct Switches;
    std::shared_ptr<Switches> d_switches;
};

} // namespace gr::wplnc::schemes

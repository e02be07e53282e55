// SPDX-License-Identifier: GPL-3.0-or-later
//
// The link layer's fields in a burst's header. Format::link_bytes() has their sizes.
#pragma once

#include <gnuradio/wplnc/waveform/header.h>

#include "link/acknowledgement.h"

namespace gr::wplnc::link {

/// An index into a table that every node derives from the scenario; 0 is the scenario's own
/// mode. The first byte is the header's `mode`, and the link's fields begin with the rest.
using ModeNumber = uint32_t;

/// How a node hears one link.
struct LinkReport {
    /// Since the last report; the lowest stands for a burst that was not detected.
    double snr_db = -10;
    /// The frames that were lost on it, modulo 16.
    int losses = 0;
};

struct SourceFields {
    ModeNumber mode = 0;
    LinkReport broadcast;
    /// In bytes a round.
    double demand = 0;

    void write(waveform::Header& header) const;
    static std::optional<SourceFields> read(const waveform::Header& header);
};

/// The modes from one round's data to the round that a source plans on hearing that.
struct ModeSchedule {
    ModeNumber before = 0;
    ModeNumber after = 0;
    Round switch_round = 0;

    ModeNumber at(Round round) const { return round < switch_round ? before : after; }
};

struct RelayFields {
    /// The round of the burst's data.
    Round frame = 0;
    ModeSchedule modes;
    /// It could not decode that round.
    bool has_failed = false;
    /// From a destination that sends no data to its source.
    std::optional<Acknowledgement> acknowledgement;

    void write(waveform::Header& header) const;
    static std::optional<RelayFields> read(const waveform::Header& header, Round frame);
};

struct ControlFields {
    /// The destinations take turns, once for each flow that they acknowledge here.
    int turn = 0;
    LinkReport broadcast;
    LinkReport overheard;
    std::optional<Acknowledgement> acknowledgement;

    void write(waveform::Header& header) const;
    static std::optional<ControlFields> read(const waveform::Header& header);
};

} // namespace gr::wplnc::link

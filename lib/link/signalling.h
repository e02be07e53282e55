// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/arq.h"
#include "link/headers.h"

#include <gnuradio/wplnc/schemes/delivery.h>

namespace gr::wplnc::link {

/// What the time master last heard from another node.
struct Peer {
    Round round = 0;
    LinkReport broadcast;
    LinkReport overheard;
    double demand = 0;
};

/// For each turn in the control slot: the flow that this node acknowledges in it, if any.
using Turns = std::vector<std::optional<Source>>;

/// One node's use of the link headers: the schedule of modes, reports on the links, and the
/// acknowledgements that cannot ride in a payload. The time master announces the modes.
class Signalling
{
public:
    /// `delay` is the relay's.
    Signalling(const ArqSettings& settings, Arq& arq, int delay, Turns turns);

    /// As far as the node knows.
    ModeNumber mode_in(Round round) const { return d_modes.at(round); }
    /// From a header to the first round that its announcement can hold in. Three headers then
    /// tell the sources of it in time.
    int lead() const { return d_delay + 3; }
    /// For the time master, before its header of round `now`. It switches once no header needs
    /// the mode before the last switch any more.
    void propose(ModeNumber mode, Round now);

    /// A burst that was not detected has no SNR.
    void measure(bool is_overheard, std::optional<double> snr_db);
    void count_loss(schemes::Loss loss);

    void hear_source(int source, const waveform::Header& header);
    void hear_relay(const waveform::Header& header, Round frame);
    void hear_control(const waveform::Header& header);

    void fill_source(waveform::Header& header);
    void fill_relay(waveform::Header& header, Round frame, bool has_failed) const;
    /// Returns whether it is this node's turn.
    bool fill_control(waveform::Header& header);

    /// The sources by their numbers, and then the turns of the control slot from max_sources.
    const std::map<int, Peer>& peers() const { return d_peers; }

private:
    struct Meter {
        double sum_db = 0;
        int count = 0;
        LinkReport last;

        LinkReport take();
    };

    Arq& d_arq;
    std::vector<Source> d_inflows;
    int d_delay;
    Turns d_turns;
    ModeSchedule d_modes{.switch_round = std::numeric_limits<int32_t>::min()};
    bool d_has_relay_failed = false;
    Meter d_broadcast;
    Meter d_overheard;
    std::map<int, Peer> d_peers;
    std::optional<Acknowledgement> d_to_pass_on;
};

} // namespace gr::wplnc::link

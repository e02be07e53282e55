// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/signalling.h"

namespace gr::wplnc::link {

using waveform::Header;

Signalling::Signalling(const ArqSettings& settings, Arq& arq, int delay, Turns turns)
    : d_arq(arq), d_delay(delay), d_turns(std::move(turns))
{
    for (const auto& [flow, number] : settings.inflows) {
        d_inflows.push_back(flow);
    }
}

void Signalling::propose(ModeNumber mode, Round now)
{
    if (mode != d_modes.after && now - d_delay >= d_modes.switch_round) {
        d_modes = {d_modes.after, mode, now + lead()};
    }
}

void Signalling::measure(bool is_overheard, std::optional<double> snr_db)
{
    Meter& meter = is_overheard ? d_overheard : d_broadcast;
    meter.sum_db += snr_db.value_or(LinkReport().snr_db);
    ++meter.count;
}

void Signalling::count_loss(schemes::Loss loss)
{
    if (loss == schemes::Loss::side_information) {
        d_overheard.last.losses = (d_overheard.last.losses + 1) % 16;
    } else if (loss == schemes::Loss::broadcast && !d_has_relay_failed) {
        d_broadcast.last.losses = (d_broadcast.last.losses + 1) % 16;
    }
}

LinkReport Signalling::Meter::take()
{
    if (count > 0) {
        last.snr_db = std::exchange(sum_db, 0) / std::exchange(count, 0);
    }
    return last;
}

void Signalling::hear_source(int source, const Header& header)
{
    if (const std::optional<SourceFields> fields = SourceFields::read(header)) {
        d_peers[source] = {header.round, fields->broadcast, {}, fields->demand};
    }
}

void Signalling::hear_relay(const Header& header, Round frame)
{
    const std::optional<RelayFields> fields = RelayFields::read(header, frame);
    d_has_relay_failed = fields && fields->has_failed;
    if (!fields) {
        return;
    }
    d_modes = fields->modes;
    if (fields->has_failed) {
        d_arq.hear_failure(frame);
    }
    if (fields->acknowledgement) {
        d_arq.hear(*fields->acknowledgement);
    }
}

void Signalling::hear_control(const Header& header)
{
    if (const std::optional<ControlFields> fields = ControlFields::read(header)) {
        d_peers[max_sources + fields->turn] = {header.round, fields->broadcast,
                                               fields->overheard};
        d_to_pass_on = fields->acknowledgement;
    }
}

void Signalling::fill_source(Header& header)
{
    SourceFields{mode_in(header.round), d_broadcast.take(), d_arq.demand()}.write(header);
}

void Signalling::fill_relay(Header& header, Round frame, bool has_failed) const
{
    // On a single link the time master is the destination.
    RelayFields{frame, d_modes, has_failed,
                d_inflows.empty() ? d_to_pass_on : d_arq.acknowledgement_of(d_inflows.front())}
        .write(header);
}

bool Signalling::fill_control(Header& header)
{
    const Round count = std::max<Round>(1, std::ssize(d_turns));
    const Round turn = (header.round % count + count) % count;
    const std::optional<Source> flow = d_turns.empty() ? std::nullopt : d_turns[turn];
    if (!flow) {
        return false;
    }
    ControlFields{static_cast<int>(turn), d_broadcast.take(), d_overheard.take(),
                  d_arq.acknowledgement_of(*flow)}
        .write(header);
    return true;
}

} // namespace gr::wplnc::link

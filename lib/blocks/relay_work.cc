// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/relay_work.h"

#include "analysis/snapshot.h"
#include "blocks/messages.h"
#include "modem/antennas.h"

namespace gr::wplnc::blocks {

RelayWork::RelayWork(const Relaying& relaying, Ports ports)
    : d_relaying(relaying), d_ports(std::move(ports)), d_pool(relaying.threads)
{
}

bool RelayWork::shows(Round round) const
{
    return d_relaying.shows_all || analysis::has_snapshot(round);
}

void RelayWork::add(mac::Reception& reception)
{
    Observation heard{std::move(reception.reading.symbols), std::move(reception.channel)};
    d_pool.add([this, round = reception.round, heard = std::move(heard),
                is_dropped = reception.reading.dropped]() mutable {
        OrderedPool::Handing handing = [] {};
        d_ports.guarded([&] { handing = answer(round, std::move(heard), is_dropped); });
        return handing;
    });
}

OrderedPool::Handing RelayWork::answer(Round round, Observation heard, bool is_dropped)
{
    const schemes::Timetable::Mode mode = d_relaying.timetable.at(round);
    const schemes::Scheme& scheme = *mode.scheme;
    if (d_relaying.timetable.is_flexible()) {
        heard = modem::resized(std::move(heard), 1, scheme.mac_symbols());
    }
    const Answer made = d_drops.decode(is_dropped, mode.scheme, [&] {
        const auto [word, ok] = scheme.decode_collision(round, heard, d_relaying.relay);
        return Answer{to_pmt(scheme.encode_broadcast(word)), ok};
    });
    const Pdu out{Dict().set("round", round).set("mode", mode.number), made.symbols};
    return [this, out, report = relay_report(round, made.ok)] {
        d_ports.publish("out", out.to_pmt());
        d_ports.publish("decoded", report.to_pmt());
    };
}

} // namespace gr::wplnc::blocks

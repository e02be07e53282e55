// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/burst_receiver.h"
#include "blocks/drop_cache.h"
#include "core/ordered_pool.h"
#include "mac/events.h"

namespace gr::wplnc::blocks {

/// Decodes collisions and encodes the answers, for the block that has received them.
class RelayWork
{
public:
    /// These are the block's, and any of the threads may call them.
    struct Ports {
        std::function<void(const char* port, const pmt::pmt_t& message)> publish;
        std::function<void(const std::function<void()>& work)> guarded;
    };

    RelayWork(const Relaying& relaying, Ports ports);

    /// Whether the block shall publish this round's collision too.
    bool shows(Round round) const;
    /// Takes the symbols and the channel away.
    void add(mac::Reception& reception);

private:
    struct Answer {
        pmt::pmt_t symbols;
        std::optional<bool> ok;
    };

    OrderedPool::Handing answer(Round round, Observation heard, bool is_dropped);

    Relaying d_relaying;
    Ports d_ports;
    DropCache<Answer> d_drops;
    /// It stands last, so that its jobs end before the rest is gone.
    OrderedPool d_pool;
};

} // namespace gr::wplnc::blocks

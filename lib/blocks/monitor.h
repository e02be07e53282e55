// SPDX-License-Identifier: GPL-3.0-or-later
//
// Sinks that keep only the latest of what they get, for a display that another thread draws.
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <gnuradio/sync_block.h>

#include <optional>

namespace gr::wplnc::blocks {

/// Keeps the last PDU on `in`. Of broadcasts, it takes the first relay's.
class symbol_monitor : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<symbol_monitor>;
    /// With a `slot`, it passes over the PDUs of other slots.
    static sptr make(std::optional<int> slot);

    /// A snapshot of its symbols, divided by the first sender's gain; empty before the first.
    virtual Samples latest() = 0;
};

/// Keeps the last `count` samples of a stream.
class sample_monitor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<sample_monitor>;
    static sptr make(int64_t count);

    /// The oldest comes first. There are fewer at the start of the stream.
    virtual Samples latest() = 0;
};

} // namespace gr::wplnc::blocks

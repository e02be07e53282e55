// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <gnuradio/block.h>

#include <optional>

namespace gr::wplnc::blocks {

/// A symbol-level channel, y = sum of gain * symbol + noise, as the papers assume it: the
/// transmitters are aligned in time, and the PDUs on `out` hold the true gains and noise
/// variance.
///
/// It has an input `a`, `b`, ... for each gain. Without a `seed`, each block has noise of its
/// own. `relay` is the sender's number, for a destination that hears several.
class ideal_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ideal_channel>;
    static sptr make(double snr_db,
                     const Samples& gains = {1},
                     std::optional<uint64_t> seed = {},
                     int relay = 0);

    /// Sets the Es/N0 of one transmitter at unit gain.
    virtual void set_snr_db(double snr_db) = 0;
    /// Replaces the complex gains. There must be one for each input.
    virtual void set_gains(const Samples& gains) = 0;
};

} // namespace gr::wplnc::blocks

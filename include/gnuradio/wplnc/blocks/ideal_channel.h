// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <gnuradio/block.h>

#include <optional>

namespace gr::wplnc::blocks {

/// y = sum of gain * symbol + noise, as the papers assume it: the transmitters are aligned in
/// time, and the PDUs on `out` hold the gains and the noise variance.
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

    virtual void set_snr_db(double snr_db) = 0;
    /// As many as before.
    virtual void set_gains(const Samples& gains) = 0;
};

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/channel.h>
#include <gnuradio/wplnc/core/random.h>

namespace gr::wplnc::channel {

/// Block fading: multiplies the gain of a frame by a Rice value for each of `blocks` equal
/// shares. They are draws `first`, `first` + max_sources, ... of the sequence.
void apply_block_fading(Gain& gain,
                        size_t symbols,
                        double rice_factor,
                        size_t blocks,
                        const RandomSequence& random,
                        size_t first);

} // namespace gr::wplnc::channel

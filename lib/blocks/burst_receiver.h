// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/blocks/waveform.h>

#include "mac/assignment.h"

namespace gr::wplnc::blocks {

/// A burst_receiver for any node of any network.
burst_receiver::sptr make_burst_receiver(const waveform::Format& format,
                                         const mac::Assignment& assignment);

} // namespace gr::wplnc::blocks

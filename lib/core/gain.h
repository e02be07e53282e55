// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/channel.h>

namespace gr::wplnc {

/// The gain of symbol i. A single value stands for the whole frame.
inline Sample gain_at(const Gain& gain, size_t i) { return gain[gain.size() == 1 ? 0 : i]; }

} // namespace gr::wplnc

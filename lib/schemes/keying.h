// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/butterfly.h>

#include "modem/tones.h"

namespace gr::wplnc::schemes {

/// Every node sends a word on these tones. The relay decodes the XOR of two sources' words, or
/// the word of one, and sends it in the same way.
SchemePtr make_keying(
    const modem::Tones& tones, int sources, int symbols, double rate, const Coding& coding);

} // namespace gr::wplnc::schemes

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/butterfly.h>

#include "schemes/pipeline.h"

namespace gr::wplnc::schemes {

/// Each node decodes the XOR of the codewords that it hears at once, which are at most
/// `senders`, and sends on an XOR of what it has. All send `bits` basic levels under one code.
ForwardingPtr make_xor_forwarding(
    int bits, int symbols, double rate, int sources, int senders, const Coding& coding);

WordForwardingPtr make_xor_words(
    int bits, int symbols, double rate, int words, int senders, const Coding& coding);

} // namespace gr::wplnc::schemes

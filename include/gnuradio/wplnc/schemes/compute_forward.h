// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/receiver.h>
#include <gnuradio/wplnc/schemes/butterfly.h>

namespace gr::wplnc::schemes {

/// Each source sends a word of the receiver's lattice. Each relay decodes a combination and
/// sends it on behind its coefficients, under 5G NR as `coding` says. A destination solves what
/// it gets, together with any word that it overheard or sent itself.
///
/// The payload is all that the code has room for beside a CRC-32.
SchemePtr
make_compute_forward(const lattice::Receiver& receiver, int relays, const Coding& coding = {});

/// The fewest digits below `radix` in which such a scheme carries this payload.
int digits_for_payload(int radix, size_t payload_bytes);

} // namespace gr::wplnc::schemes

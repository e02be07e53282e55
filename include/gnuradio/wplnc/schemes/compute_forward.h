// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/receiver.h>
#include <gnuradio/wplnc/schemes/butterfly.h>

namespace gr::wplnc::schemes {

/// Compute-and-forward. Each source sends a word of the receiver's lattice code. Each relay
/// decodes an integer combination, and broadcasts its coefficients and message under a 5G NR
/// code, as `coding` says. A destination solves these equations, together with any word that it
/// overheard or sent itself.
///
/// The payload fills the code's message, apart from a CRC-32.
SchemePtr
make_compute_forward(const lattice::Receiver& receiver, int relays, const Coding& coding = {});

/// The fewest message digits of base `radix` that hold this payload and its CRC-32.
int digits_for_payload(int radix, size_t payload_bytes);

} // namespace gr::wplnc::schemes

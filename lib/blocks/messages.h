// SPDX-License-Identifier: GPL-3.0-or-later
//
// The messages that more than one block writes.
#pragma once

#include <gnuradio/wplnc/schemes/delivery.h>

#include "blocks/pdu.h"
#include "mac/events.h"

namespace gr::wplnc::blocks {

Pdu to_pdu(const mac::Plan& plan);
mac::Plan to_plan(const Pdu& pdu);

Dict relay_report(Round round, std::optional<bool> ok);

/// For the ports `payload`, if the frame is whole, and `frames`.
std::pair<std::optional<Pdu>, Pdu>
to_pdus(Round round, Source flow, const schemes::Delivery& delivery);

} // namespace gr::wplnc::blocks

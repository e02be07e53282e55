// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/code.h>

namespace gr::wplnc::lattice {

/// The likelihoods of a CCLC's first column, as its receiver finds them for a lone source.
fec::Likelihoods cclc_likelihoods_alone(const Code& code, const Observation& lone);

} // namespace gr::wplnc::lattice

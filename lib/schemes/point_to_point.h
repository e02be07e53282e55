// SPDX-License-Identifier: GPL-3.0-or-later
//
// The binary schemes on a single link, where the receiver decodes one source's own words.
#pragma once

#include <gnuradio/wplnc/schemes/butterfly.h>

namespace gr::wplnc::schemes {

/// Source A's constellation and layers, as in make_coded().
SchemePtr make_layered_link(const modem::Superposition& modulation,
                            int symbols,
                            const std::vector<double>& basic_rates,
                            const std::vector<double>& superposed_rates,
                            const Coding& coding);

/// One word on Gray QAM, which is what each baseline sends when it has the slot to itself.
SchemePtr
make_qam_link(int bits, bool is_basic, int symbols, double rate, const Coding& coding);

} // namespace gr::wplnc::schemes

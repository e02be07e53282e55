// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/butterfly.h>

namespace gr::wplnc::schemes {

/// One source sends Gray QAM. The relay multiplies what its antennas hear by a square matrix,
/// given row by row, and sends that from the same antennas at unit power in all.
///
/// Its broadcast has one antenna's symbols after the other's. The channel's gain is that of
/// known symbols which all antennas send alike, at unit power in all.
SchemePtr make_matrix_relay(const std::vector<Samples>& matrix,
                            int bits,
                            int symbols,
                            double rate,
                            const Coding& coding);

} // namespace gr::wplnc::schemes

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc::analysis {

/// The mutual information I(y; s) in bits, for y = s + noise and s drawn uniformly from
/// `points`, which may repeat. Integrated on a grid, to about 1e-3. Noise over 60 dB below the
/// largest point counts as 60.
double mutual_information(std::span<const Sample> points, double noise_var);

} // namespace gr::wplnc::analysis

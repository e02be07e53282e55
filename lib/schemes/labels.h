// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/bits.h>

namespace gr::wplnc::schemes {

/// Each label has `width` bits, the lowest first.
inline Bits bits_in(const Labels& labels, size_t width)
{
    Bits bits(labels.size() * width);
    for (size_t level = 0; level < width; ++level) {
        for (size_t use = 0; use < labels.size(); ++use) {
            bits[use * width + level] = labels[use] >> level & 1;
        }
    }
    return bits;
}

inline Labels labels_in(const Bits& bits, size_t width)
{
    Labels labels(bits.size() / width);
    for (size_t level = 0; level < width; ++level) {
        for (size_t use = 0; use < labels.size(); ++use) {
            labels[use] |= bits[use * width + level] << level;
        }
    }
    return labels;
}

} // namespace gr::wplnc::schemes

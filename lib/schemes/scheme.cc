// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/scheme.h>

#include "core/require.h"

#include <numeric>

namespace gr::wplnc::schemes {

Scheme::Scheme(modem::Superposition modulation, int symbols, modem::Metric metric)
    : d_modulation(std::move(modulation)), d_symbols(symbols), d_metric(metric),
      d_relay_demapper(d_modulation, metric)
{
    require_range("symbols", symbols, min_frame_symbols, max_frame_symbols);
    if (d_modulation.basic() > 0) {
        for (const Source flow : {Source::a, Source::b}) {
            d_cancellers.emplace_back(d_modulation, other(flow), metric);
        }
    }
}

modem::Constellation Scheme::broadcast_constellation() const
{
    return modem::Constellation::qam(d_modulation.relay_bits());
}

size_t Scheme::payload_bytes() const
{
    const std::vector<size_t> parts = part_bytes();
    return std::accumulate(parts.begin(), parts.end(), size_t{0});
}

void Scheme::check_size(const char* what, size_t size, size_t expected)
{
    require(size == expected, what, " has ", size, " values; the scheme needs ", expected);
}

const modem::Canceller& Scheme::canceller_for(Source flow) const
{
    return d_cancellers.at(index_of(flow));
}

} // namespace gr::wplnc::schemes

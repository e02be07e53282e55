// SPDX-License-Identifier: GPL-3.0-or-later
#include "lattice/staggered.h"

#include <algorithm>

namespace gr::wplnc::lattice {

Staggered::Staggered(const Code& code, const Observation& collision)
    : d_channel(collision.channel),
      d_rate(static_cast<int>(collision.symbols.size()) / code.symbols()),
      d_samples(collision.symbols), d_gains(collision.channel.gains)
{
    for (const Samples& response : d_channel.responses) {
        d_reach = std::max(d_reach, static_cast<int>(response.size()) / 2 / d_rate + 1);
    }
    for (Samples& gain : d_gains) {
        gain.resize(d_samples.size(), Sample(gain.front()));
    }
    for (size_t i = 0; i < d_samples.size(); ++i) {
        float size = std::norm(d_samples[i]);
        for (const Samples& gain : d_gains) {
            size += std::norm(gain[i]);
        }
        for (size_t source = 0; !(size < 1e12F) && source < sources(); ++source) {
            d_samples[i] = d_gains[source][i] = 0;
        }
    }
    for (size_t source = 0; source < sources(); ++source) {
        pad(source, code.symbols(), code.alphabet().modulate(Labels{0}).front());
    }
}

void Staggered::pad(size_t source, int symbols, Sample zero)
{
    for (int lag = -d_reach; lag <= d_reach; ++lag) {
        const int first = lag > 0 ? 0 : symbols + lag;
        for (int i = first * d_rate; i < (first + std::abs(lag)) * d_rate; ++i) {
            d_samples[i] += d_gains[source][i] * tap(source, lag, i % d_rate) * zero;
        }
    }
}

Sample Staggered::tap(size_t source, int lag, int phase) const
{
    if (d_channel.responses.empty()) {
        return lag == 0 ? 1 : 0;
    }
    const Samples& response = d_channel.responses[source];
    const auto index = std::ssize(response) / 2 + ptrdiff_t{lag} * d_rate + phase;
    return index >= 0 && index < std::ssize(response) ? response[index] : 0;
}

double Staggered::energy(size_t source, int lag) const
{
    double sum = 0;
    for (int phase = 0; phase < d_rate; ++phase) {
        sum += std::norm(tap(source, lag, phase));
    }
    return sum;
}

int Staggered::strongest(size_t source, size_t count, size_t taps) const
{
    std::vector<double> sums(taps - count + 1);
    for (size_t i = 0; i < sums.size() * count; ++i) {
        sums[i / count] += energy(source, static_cast<int>(i / count + i % count));
    }
    return static_cast<int>(std::ranges::max_element(sums) - sums.begin());
}

} // namespace gr::wplnc::lattice

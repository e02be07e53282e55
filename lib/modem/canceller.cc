// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/modem/canceller.h>

#include "core/require.h"
#include "core/subnormals.h"

namespace gr::wplnc::modem {
namespace {

/// The sum of some adjacent levels alone. Flipping all other bits negates their levels.
Samples levels_alone(const Constellation& constellation, Columns levels)
{
    const Samples& points = constellation.points();
    Samples sums(size_t{1} << levels.count);
    const size_t other_bits = (points.size() - 1) & ~((sums.size() - 1) << levels.first);
    for (size_t i = 0; i < sums.size(); ++i) {
        const size_t label = i << levels.first;
        sums[i] = (points[label] + points[label | other_bits]) / 2.0F;
    }
    return sums;
}

Constellation basic_constellation(const Superposition& modulation, Source source)
{
    require(modulation.basic() > 0, "basic is 0: there is no side information to demap");
    return Constellation(
        levels_alone(modulation.constellation(source), modulation.basic_in_source()));
}

} // namespace

Canceller::Canceller(const Superposition& modulation, Source overheard, Metric metric)
    : d_modulation(modulation), d_interference(levels_alone(modulation.constellation(overheard),
                                                            modulation.superposed_in_source())),
      d_basic_demapper(basic_constellation(modulation, overheard), metric),
      d_whole_demapper(modulation.constellation(overheard), metric)
{
}

Samples Canceller::cancel(std::span<const Sample> received,
                          const Channel& channel,
                          std::span<const uint8_t> superposed_bits) const
{
    channel.check(1, received.size());
    const size_t needed = received.size() * d_modulation.superposed();
    require(superposed_bits.size() == needed, "there are ", superposed_bits.size(),
            " superposed bits; ", received.size(), " symbols need ", needed);
    if (needed == 0) {
        return {received.begin(), received.end()};
    }
    const Gain& gain = channel.gains.front();
    const FlushSubnormals flush;
    const size_t gain_step = gain.size() == 1 ? 0 : 1;
    Samples cancelled = Constellation(d_interference).modulate(superposed_bits);
    for (size_t i = 0; i < cancelled.size(); ++i) {
        cancelled[i] = received[i] - gain[i * gain_step] * cancelled[i];
    }
    return cancelled;
}

Llrs Canceller::demap_cancelled(std::span<const Sample> cancelled,
                                const Channel& channel,
                                std::span<const float> basic_priors) const
{
    return d_basic_demapper.demap(cancelled, channel, basic_priors);
}

Llrs Canceller::demap_uncertain(std::span<const Sample> received,
                                const Channel& channel,
                                std::span<const float> superposed_llrs,
                                std::span<const float> basic_priors) const
{
    Llrs priors;
    const auto add_priors = [&](const char* name, std::span<const float> llrs, Columns levels) {
        if (llrs.empty()) {
            return;
        }
        const size_t needed = received.size() * levels.count;
        require(llrs.size() == needed, "there are ", llrs.size(), " ", name, " LLRs; ",
                received.size(), " symbols need ", needed);
        priors.resize(received.size() * d_modulation.source_bits());
        levels.put(Llrs(llrs.begin(), llrs.end()), priors);
    };
    add_priors("superposed", superposed_llrs, d_modulation.superposed_in_source());
    add_priors("basic", basic_priors, d_modulation.basic_in_source());
    return d_modulation.basic_in_source().take<float>(
        d_whole_demapper.demap(received, channel, priors));
}

} // namespace gr::wplnc::modem

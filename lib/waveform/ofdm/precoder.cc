// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/ofdm/precoder.h"

#include <gnuradio/wplnc/core/channel.h>

#include "core/units.h"

namespace gr::wplnc::waveform::ofdm {
namespace {

constexpr int codes = 16;
constexpr double phase_step = two_pi / codes;
constexpr double level_step_db = 1.5;
/// In steps; the level's code is taken modulo 16.
constexpr int highest_level = 3;

using Powers = std::array<double, precoder_groups>;

std::span<const Sample> group_of(const Samples& response, size_t group)
{
    const size_t width = response.size() / precoder_groups;
    return std::span(response).subspan(group * width, width);
}

/// By source: what brings it to the weakest one in each group, or else to the first.
std::vector<Powers> equalising_powers(const std::vector<Samples>& responses, bool keeps_first)
{
    std::vector<Powers> powers(responses.size());
    std::vector<double> means(responses.size());
    for (size_t group = 0; group < precoder_groups; ++group) {
        double goal = INFINITY;
        for (size_t source = 0; source < responses.size(); ++source) {
            powers[source][group] = mean_power(group_of(responses[source], group)) + 1e-30;
            goal = keeps_first && source > 0 ? goal : std::min(goal, powers[source][group]);
        }
        for (size_t source = 0; source < responses.size(); ++source) {
            powers[source][group] = goal / powers[source][group];
            means[source] += powers[source][group] / precoder_groups;
        }
    }
    // The power that this saves raises all alike, until one source spends its whole energy.
    const double spent = keeps_first ? 1 : std::ranges::max(means);
    for (Powers& each : powers) {
        for (double& power : each) {
            power /= spent;
        }
    }
    return powers;
}

} // namespace

void precode(std::span<const uint8_t> precoder, std::span<Sample> across_band)
{
    if (precoder.size() != precoder_groups) {
        return;
    }
    Samples weights;
    for (const int byte : precoder) {
        const int level = byte / codes - (byte / codes > highest_level ? codes : 0);
        weights.emplace_back(
            std::polar(amplitude_of(level * level_step_db), byte % codes * phase_step));
    }
    const auto scale = static_cast<float>(1 / std::sqrt(std::max(1.0, mean_power(weights))));
    for (size_t i = 0; i < across_band.size(); ++i) {
        across_band[i] *= scale * weights[i * precoder_groups / across_band.size()];
    }
}

std::vector<Bytes>
design_precoders(const std::vector<Samples>& responses, Precoding precoding, bool keeps_first)
{
    const std::vector<Powers> powers = equalising_powers(responses, keeps_first);
    std::vector<Bytes> precoders(responses.size());
    for (size_t source = 0; source < responses.size(); ++source) {
        for (size_t group = 0; group < precoder_groups; ++group) {
            const auto first = group_of(responses.front(), group);
            const auto own = group_of(responses[source], group);
            Sample correlation;
            for (size_t i = 0; i < own.size(); ++i) {
                correlation += first[i] * std::conj(own[i]);
            }
            const double steps = precoding == Precoding::phase_and_level
                                     ? to_db(powers[source][group]) / level_step_db
                                     : 0;
            const auto level = std::lround(
                std::clamp<double>(steps, highest_level + 1 - codes, highest_level));
            const auto phase = std::lround(std::arg(correlation) / phase_step);
            precoders[source].push_back((level + codes) % codes * codes +
                                        (phase + codes) % codes);
        }
    }
    return precoders;
}

} // namespace gr::wplnc::waveform::ofdm

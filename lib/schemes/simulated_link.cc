// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/simulated_link.h"

#include "channel/rice.h"
#include "core/require.h"

namespace gr::wplnc::schemes {

void Fading::check() const
{
    require_range("fades", fades, 1, min_frame_symbols);
    require_range("rice_factor", rice_factor, 0, INFINITY);
}

void fade(Gain& gain,
          size_t symbols,
          const Fading& fading,
          const RandomSequence& random,
          size_t first)
{
    if (std::isinf(fading.rice_factor)) {
        return;
    }
    const size_t fades = fading.fades;
    gain.resize(fades > 1 ? symbols : gain.size(), Sample(gain.front()));
    for (size_t block = 0; block < fades; ++block) {
        const size_t index = block * max_sources + first;
        const Sample factor =
            rice_gain(fading.rice_factor, random.branch("phase").angle(index), random, index);
        for (size_t i = block * gain.size() / fades; i < (block + 1) * gain.size() / fades;
             ++i) {
            gain[i] *= factor;
        }
    }
}

void SimulatedFrame::add(const Delivery& delivery, std::span<const uint8_t> sent)
{
    const Verdict here = judge(delivery, sent);
    verdict = {verdict.complete && here.complete,
               verdict.undetected_error || here.undetected_error,
               std::min(verdict.correct_bytes, here.correct_bytes)};
    loss = loss == Loss::none ? delivery.loss : loss;
}

} // namespace gr::wplnc::schemes

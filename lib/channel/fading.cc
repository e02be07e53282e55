// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/fading.h"

#include "channel/rice.h"

namespace gr::wplnc::channel {

void apply_block_fading(Gain& gain,
                        size_t symbols,
                        double rice_factor,
                        size_t blocks,
                        const RandomSequence& random,
                        size_t first)
{
    if (std::isinf(rice_factor)) {
        return;
    }
    gain.resize(blocks > 1 ? symbols : gain.size(), Sample(gain.front()));
    for (size_t block = 0; block < blocks; ++block) {
        const size_t index = block * max_sources + first;
        const Sample factor =
            rice_gain(rice_factor, random.branch("phase").angle(index), random, index);
        for (size_t i = block * gain.size() / blocks; i < (block + 1) * gain.size() / blocks;
             ++i) {
            gain[i] *= factor;
        }
    }
}

} // namespace gr::wplnc::channel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/subcarriers.h"

#include "core/require.h"

#include <algorithm>

namespace gr::wplnc::channel {

const Subcarriers& Subcarriers::of(int fft_size)
{
    static const std::array all{Subcarriers(128), Subcarriers(256), Subcarriers(512)};
    const auto* found = std::ranges::find(all, fft_size, &Subcarriers::fft_size);
    require(found != all.end(), "fft_size is ", fft_size, "; it must be 128, 256 or 512");
    return *found;
}

Subcarriers::Subcarriers(int fft_size) : d_fft_size(fft_size)
{
    // Near the golden section of the band, and prime to payload().
    const int stride = payload() * 3 / 8 + 1;
    for (int symbol = 0; symbol < pilot_spacing; ++symbol) {
        for (int i = 0; i < payload(); ++i) {
            d_of_data.push_back(of_payload(symbol, i * stride % payload()));
        }
    }
}

int Subcarriers::of_pilot(int symbol, int pilot)
{
    constexpr int step = 5;
    return pilot * pilot_spacing +
           (symbol % pilot_spacing + pilot_spacing) * step % pilot_spacing;
}

int Subcarriers::of_payload(int symbol, int cell)
{
    const int within = cell % (pilot_spacing - 1);
    return cell / (pilot_spacing - 1) * pilot_spacing + within +
           (within >= of_pilot(symbol, 0) ? 1 : 0);
}

Samples Subcarriers::summarise(std::span<const Sample> response) const
{
    const int width = used() / response_points;
    Samples points(response_points);
    for (int k = 0; k < used(); ++k) {
        points[k / width] += response[k] / static_cast<float>(width);
    }
    return points;
}

} // namespace gr::wplnc::channel

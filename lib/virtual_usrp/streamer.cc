// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/streamer.h"

#include <uhd/exception.hpp>

#include <algorithm>

namespace gr::wplnc::virtual_usrp {
namespace {

constexpr float full_scale = 32767;

int16_t to_wire(float value)
{
    const float steps = std::min(full_scale, std::max(-full_scale, value * full_scale));
    return static_cast<int16_t>(steps + std::copysign(0.5F, steps));
}

float from_wire(int16_t steps) { return static_cast<float>(steps) * (1 / full_scale); }

} // namespace

SampleFormat::SampleFormat(const uhd::stream_args_t& args)
    : d_is_float(args.cpu_format == "fc32")
{
    if (!d_is_float && args.cpu_format != "sc16") {
        throw uhd::value_error("the virtual USRP streams fc32 or sc16, not " + args.cpu_format);
    }
}

Samples SampleFormat::read(const void* buffer, size_t count) const
{
    Samples samples(count);
    auto* parts = reinterpret_cast<float*>(samples.data());
    if (d_is_float) {
        const auto* given = static_cast<const float*>(buffer);
        std::transform(given, given + 2 * count, parts,
                       [](float value) { return from_wire(to_wire(value)); });
    } else {
        const auto* given = static_cast<const int16_t*>(buffer);
        std::transform(given, given + 2 * count, parts, from_wire);
    }
    return samples;
}

void SampleFormat::write(std::span<const Sample> samples, void* buffer, size_t offset) const
{
    const std::span parts(reinterpret_cast<const float*>(samples.data()), 2 * samples.size());
    if (d_is_float) {
        std::ranges::transform(parts, static_cast<float*>(buffer) + 2 * offset,
                               [](float value) { return from_wire(to_wire(value)); });
    } else {
        std::ranges::transform(parts, static_cast<int16_t*>(buffer) + 2 * offset, to_wire);
    }
}

} // namespace gr::wplnc::virtual_usrp

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

struct fftwf_plan_s;

namespace gr::wplnc {

/// Discrete Fourier transforms of one size, without scaling. Threads may share one.
class Fft
{
public:
    static constexpr size_t largest_size = 512;
    /// A plan runs on any arrays that are aligned as those it was made for.
    struct alignas(64) Buffer : std::array<Sample, largest_size> {
    };

    explicit Fft(int size);
    ~Fft();
    Fft(const Fft&) = delete;
    Fft& operator=(const Fft&) = delete;

    void forward(Buffer& in, Buffer& out) const;
    void backward(Buffer& in, Buffer& out) const;

private:
    fftwf_plan_s* d_forward;
    fftwf_plan_s* d_backward;
};

} // namespace gr::wplnc

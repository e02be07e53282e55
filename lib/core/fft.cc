// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/fft.h"

#include <fftw3.h>

namespace gr::wplnc {
namespace {

fftwf_complex* for_fftw(Fft::Buffer& buffer)
{
    return reinterpret_cast<fftwf_complex*>(buffer.data());
}

fftwf_plan make_plan(int size, int direction)
{
    // GNU Radio's blocks plan in other threads, under a lock that is their own.
    [[maybe_unused]] static const bool is_safe = (fftwf_make_planner_thread_safe(), true);
    Fft::Buffer in;
    Fft::Buffer out;
    // A measured plan would round differently from run to run.
    return fftwf_plan_dft_1d(size, for_fftw(in), for_fftw(out), direction, FFTW_ESTIMATE);
}

} // namespace

Fft::Fft(int size)
    : d_forward(make_plan(size, FFTW_FORWARD)), d_backward(make_plan(size, FFTW_BACKWARD))
{
}

Fft::~Fft()
{
    fftwf_destroy_plan(d_forward);
    fftwf_destroy_plan(d_backward);
}

void Fft::forward(Buffer& in, Buffer& out) const
{
    fftwf_execute_dft(d_forward, for_fftw(in), for_fftw(out));
}

void Fft::backward(Buffer& in, Buffer& out) const
{
    fftwf_execute_dft(d_backward, for_fftw(in), for_fftw(out));
}

} // namespace gr::wplnc

// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/subnormals.h"

#ifdef __SSE2__
#include <pmmintrin.h>
#endif

namespace gr::wplnc {
namespace {

#if defined(__SSE2__)
constexpr uint64_t flush_bits = _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON;
uint64_t control() { return _mm_getcsr(); }
void set_control(uint64_t bits) { _mm_setcsr(static_cast<unsigned>(bits)); }
#elif defined(__aarch64__)
/// FPCR.FZ
constexpr uint64_t flush_bits = 1 << 24;
uint64_t control()
{
    uint64_t bits = 0;
    asm volatile("mrs %0, fpcr" : "=r"(bits));
    return bits;
}
void set_control(uint64_t bits) { asm volatile("msr fpcr, %0" : : "r"(bits)); }
#else
constexpr uint64_t flush_bits = 0;
uint64_t control() { return 0; }
void set_control(uint64_t /*bits*/) {}
#endif

} // namespace

FlushSubnormals::FlushSubnormals() : d_saved(control()) { set_control(d_saved | flush_bits); }

FlushSubnormals::~FlushSubnormals() { set_control(d_saved); }

} // namespace gr::wplnc

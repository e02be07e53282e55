// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/core/simd.h>

#include "core/require.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::simd::HWY_NAMESPACE {
int64_t dispatched_target() { return HWY_TARGET; }
} // namespace gr::wplnc::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::simd {
namespace {

HWY_EXPORT(dispatched_target);

// Asked once: after use(), Highway reports only the chosen target.
const std::vector<int64_t>& runnable()
{
    static const std::vector<int64_t> all = hwy::SupportedAndGeneratedTargets();
    return all;
}

} // namespace

std::vector<std::string> targets()
{
    std::vector<std::string> names;
    for (const int64_t target : runnable()) {
        names.emplace_back(hwy::TargetName(target));
    }
    return names;
}

std::string current() { return hwy::TargetName(HWY_DYNAMIC_DISPATCH(dispatched_target)()); }

void use(const std::string& target)
{
    std::string allowed;
    for (const int64_t candidate : runnable()) {
        if (target == hwy::TargetName(candidate)) {
            hwy::SetSupportedTargetsForTest(candidate);
            return;
        }
        allowed += std::string(" ") + hwy::TargetName(candidate);
    }
    refuse("SIMD target is '", target, "'; this machine runs", allowed);
}

} // namespace gr::wplnc::simd
#endif

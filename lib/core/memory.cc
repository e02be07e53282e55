// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/memory.h"

#include "core/require.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <mutex>

namespace gr::wplnc {
namespace {

double permitted_bytes()
{
    double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                   static_cast<double>(sysconf(_SC_PAGESIZE));
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) {
        bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    }
    if (double group = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> group) {
        bytes = std::min(bytes, group);
    }
    return bytes;
}

} // namespace

void require_memory(double bytes, const std::string& what)
{
    constexpr double always_there = 1e7;
    if (bytes > always_there) {
        const double share = permitted_bytes() / 2;
        require(bytes <= share, what, " would need ", std::llround(bytes / 1e6),
                " MB to decode, and half of the memory here is ", std::llround(share / 1e6),
                " MB; lower q or the length");
    }
}

// Once glibc has freed a block of some size, it keeps twice as much free memory; see
// mallopt(3).
void reuse_frame_buffers()
{
    static std::once_flag once;
    std::call_once(once, [] {
        constexpr size_t bytes = size_t{8} << 20;
        void* volatile block = ::operator new(bytes);
        ::operator delete(block);
    });
}

} // namespace gr::wplnc

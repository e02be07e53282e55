// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::wplnc {

/// While this exists, its thread reads and writes subnormal numbers as 0. A processor can take
/// a hundred cycles for each operation on one. Afterwards the thread's floating-point modes
/// are as before. It acts on x86-64 and AArch64.
///
/// Keep it around a kernel's own loops, and never around a call to a user's code. The compiler
/// may move a function's earlier arithmetic into its scope.
class FlushSubnormals
{
public:
    FlushSubnormals();
    ~FlushSubnormals();
    FlushSubnormals(const FlushSubnormals&) = delete;
    FlushSubnormals& operator=(const FlushSubnormals&) = delete;

private:
    uint64_t d_saved;
};

} // namespace gr::wplnc

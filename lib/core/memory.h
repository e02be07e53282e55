// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::wplnc {

/// Throws if `bytes` are over half of what this process may have: the least of the machine's
/// memory, its limit on address space, and that of its control group.
void require_memory(double bytes, const std::string& what);

/// Lets the allocator keep a frame's buffers for the next frame. Otherwise glibc hands them
/// back to Linux, and faulting them in again takes a third of a lattice decoder's time.
void reuse_frame_buffers();

} // namespace gr::wplnc

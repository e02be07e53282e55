// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

/// Run-time choice of the instruction set that the kernels use.
namespace gr::wplnc::simd {

/// The targets that this build has and this CPU runs: fastest first, portable last.
std::vector<std::string> targets();

/// The target in use: the fastest, unless use() chose another.
std::string current();

/// Switches the whole process to one of targets(), for tests and benchmarks. No kernel may be
/// running.
void use(const std::string& target);

} // namespace gr::wplnc::simd

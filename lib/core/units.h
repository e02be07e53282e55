// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <numbers>

namespace gr::wplnc {

constexpr double pi = std::numbers::pi;
constexpr double two_pi = 2 * pi;

constexpr double square(double value) { return value * value; }
constexpr double radians(double angle_deg) { return angle_deg * pi / 180; }
constexpr double degrees(double angle) { return angle * 180 / pi; }
/// Into [-pi, pi].
inline double wrap(double angle) { return std::remainder(angle, two_pi); }

inline double to_db(double power) { return 10 * std::log10(power); }
inline double power_of(double db) { return std::pow(10, db / 10); }
inline double amplitude_of(double db) { return std::pow(10, db / 20); }

} // namespace gr::wplnc

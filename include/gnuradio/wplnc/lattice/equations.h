// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/code.h>

#include <functional>

namespace gr::wplnc::lattice {

/// The weights with which the coefficient `rows` sum to this source alone, if any exist. The
/// ring must be a field, or modulo the power of a prime.
std::optional<Labels>
isolate(const fec::FiniteRing& ring, const std::vector<Labels>& rows, size_t source);

/// Solves up to 8 equations for single sources, even if they do not determine all sources.
class Equations
{
public:
    Equations(CodePtr code, std::vector<Equation> equations);

    /// Whether the equations determine this source's message.
    bool determine(size_t source) const { return solve(source).has_value(); }

    /// The source's message, from the first set of equations whose result is accepted. Small
    /// sets go first, so a wrong equation does no harm where the others are enough.
    std::optional<Labels> solve(size_t source,
                                const std::function<bool(const Labels&)>& accept = {}) const;

private:
    CodePtr d_code;
    std::vector<Equation> d_equations;
};

} // namespace gr::wplnc::lattice

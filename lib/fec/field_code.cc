// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/fec/field_code.h>

#include "core/require.h"

#include <algorithm>
#include <cmath>

namespace gr::wplnc::fec {
namespace {

constexpr int longest_word = 1 << 21;
/// Keeps a decoder's memory below a gigabyte.
constexpr int64_t most_likelihoods = 1 << 25;
constexpr float least_chance = 1e-20F;

} // namespace

FieldCode::FieldCode(const FiniteRing& field, int n, int k) : d_field(field), d_n(n), d_k(k)
{
    require(field.is_field(), "the code needs a field, and these ", field.size(),
            " labels are none");
    require_range("n", n, 2, std::min<int64_t>(longest_word, most_likelihoods / field.size()));
    require_range("k", k, 1, n - 1);
}

Likelihoods FieldCode::normalised(std::span<const float> likelihoods) const
{
    const size_t q = d_field.size();
    require(likelihoods.size() == d_n * q, "there are ", likelihoods.size(),
            " likelihoods; the code needs ", q, " for each of ", d_n, " labels");
    Likelihoods chances(likelihoods.size());
    for (size_t first = 0; first < chances.size(); first += q) {
        double total = 0;
        float lowest = 0;
        for (const float value : likelihoods.subspan(first, q)) {
            total += value;
            lowest = std::min(lowest, value);
        }
        if (!(std::isfinite(total) && total > 0 && lowest == 0)) {
            std::fill_n(&chances[first], q, 1 / static_cast<float>(q));
            continue;
        }
        const double scale = 1 / total;
        for (size_t i = first; i < first + q; ++i) {
            chances[i] = std::max(static_cast<float>(likelihoods[i] * scale), least_chance);
        }
    }
    return chances;
}

} // namespace gr::wplnc::fec

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/fec/field_code.h>

#include "core/memory.h"
#include "core/require.h"
#include "core/subnormals.h"

#include <algorithm>
#include <cmath>

namespace gr::wplnc::fec {
namespace {

constexpr int longest_word = 1 << 21;
constexpr int64_t most_likelihoods = 1 << 26;
constexpr float least_likelihood = 1e-20F;

} // namespace

void Estimate::append(const Estimate& next)
{
    ok = message.empty() || ok == true || next.ok == false ? next.ok : ok;
    message.insert(message.end(), next.message.begin(), next.message.end());
}

Likelihoods as_certain(std::span<const uint8_t> labels, size_t q)
{
    Likelihoods result(labels.size() * q);
    for (size_t i = 0; i < labels.size(); ++i) {
        result[i * q + labels[i]] = 1;
    }
    return result;
}

Labels likeliest(std::span<const float> likelihoods, size_t q)
{
    Labels labels(likelihoods.size() / q);
    for (size_t i = 0; i < labels.size(); ++i) {
        const auto own = likelihoods.subspan(i * q, q);
        labels[i] = static_cast<uint8_t>(std::ranges::max_element(own) - own.begin());
    }
    return labels;
}

FieldCode::FieldCode(const FiniteRing& field, int n, int k) : d_field(field), d_n(n), d_k(k)
{
    require(field.is_field(), "the code needs a field, and these ", field.size(),
            " labels are none");
    require_range("n", n, 2, std::min<int64_t>(longest_word, most_likelihoods / field.size()));
    require_range("k", k, 1, n - 1);
    reuse_frame_buffers();
}

Labels FieldCode::message_of(std::span<const uint8_t> word) const
{
    check_labels("the word", word, d_n, d_field.size());
    return decode(as_certain(word, d_field.size())).message;
}

SoftEstimate FieldCode::decode_soft(std::span<const float> likelihoods) const
{
    const Estimate estimate = decode(likelihoods);
    return {estimate, estimate.ok == true ? as_certain(encode(estimate.message), d_field.size())
                                          : Likelihoods(likelihoods.size(), 1)};
}

double FieldCode::likelihood_memory() const
{
    return static_cast<double>(d_n * sizeof(float)) * d_field.size();
}

void FieldCode::check_size(std::span<const float> likelihoods) const
{
    const size_t q = d_field.size();
    require(likelihoods.size() == d_n * q, "there are ", likelihoods.size(),
            " likelihoods; the code needs ", q, " for each of ", d_n, " labels");
}

Likelihoods FieldCode::normalised(std::span<const float> likelihoods) const
{
    check_size(likelihoods);
    const size_t q = d_field.size();
    const FlushSubnormals flush;
    Likelihoods result(likelihoods.size());
    for (size_t first = 0; first < result.size(); first += q) {
        double total = 0;
        float lowest = 0;
        for (const float value : likelihoods.subspan(first, q)) {
            total += value;
            lowest = std::min(lowest, value);
        }
        if (!(std::isfinite(total) && total > 0 && lowest == 0)) {
            std::fill_n(&result[first], q, 1 / static_cast<float>(q));
            continue;
        }
        const double scale = 1 / total;
        for (size_t i = first; i < first + q; ++i) {
            result[i] = std::max(static_cast<float>(likelihoods[i] * scale), least_likelihood);
        }
    }
    return result;
}

} // namespace gr::wplnc::fec

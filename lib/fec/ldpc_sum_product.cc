// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_block_decoder.h"

#include <algorithm>
#include <cmath>

namespace gr::wplnc::ldpc {
namespace {

/// Less than the strongest message, so that the checks can overturn any input.
constexpr double strongest_input = 25;
constexpr double known_bit = 1000;
/// Keeps atanh finite; messages then reach about 35.
constexpr double largest_product = 1 - 1e-15;

class SumProductDecoder : public BlockDecoder
{
public:
    SumProductDecoder(const ParityCheck& matrix, const DecoderSettings& settings)
        : d_rows(matrix.expand()), d_columns(matrix.columns()), d_settings(settings)
    {
        for (const std::vector<int>& row : d_rows) {
            d_ones += row.size();
        }
    }

    void decode(std::span<const float> llrs,
                std::span<uint8_t> bits,
                std::span<uint8_t> ok,
                std::span<float> gains) const override
    {
        std::vector<double> beliefs(d_columns);
        for (size_t block = 0; block < ok.size(); ++block) {
            std::ranges::transform(
                llrs.subspan(block * d_columns, d_columns), beliefs.begin(), [](double llr) {
                    const double limit = std::isinf(llr) ? known_bit : strongest_input;
                    return std::isnan(llr) ? 0 : std::clamp(llr, -limit, limit);
                });
            const std::vector<double> inputs = beliefs;
            std::vector<double> messages(d_ones);
            for (int iteration = 0; iteration < d_settings.iterations; ++iteration) {
                iterate(beliefs, messages);
                if (d_settings.early_stop && is_codeword(beliefs)) {
                    break;
                }
            }
            ok[block] = is_codeword(beliefs) ? 1 : 0;
            std::ranges::transform(beliefs, &bits[block * d_columns],
                                   [](double belief) { return belief < 0; });
            if (!gains.empty()) {
                std::ranges::transform(beliefs, inputs, &gains[block * d_columns],
                                       std::minus());
            }
        }
    }

private:
    /// Each check sends 2 atanh of the product of tanh(L / 2) over its other inputs.
    void iterate(std::vector<double>& beliefs, std::vector<double>& messages) const
    {
        std::vector<double> tanhs;
        double* message = messages.data();
        for (const std::vector<int>& row : d_rows) {
            tanhs.resize(row.size());
            double before = 1;
            for (size_t i = 0; i < row.size(); ++i) {
                beliefs[row[i]] -= message[i];
                tanhs[i] = 1 - 2 / (1 + std::exp(std::min(beliefs[row[i]], 100.0)));
                message[i] = before;
                before *= tanhs[i];
            }
            double after = 1;
            for (size_t i = row.size(); i-- > 0;) {
                const double product =
                    std::clamp(message[i] * after, -largest_product, largest_product);
                message[i] = std::log((1 + product) / (1 - product));
                beliefs[row[i]] += message[i];
                after *= tanhs[i];
            }
            message += row.size();
        }
    }

    bool is_codeword(const std::vector<double>& beliefs) const
    {
        return std::ranges::count(beliefs, 0.0) == 0 &&
               std::ranges::all_of(d_rows, [&](const std::vector<int>& row) {
                   const auto is_one = [&](int column) { return beliefs[column] < 0; };
                   return std::ranges::count_if(row, is_one) % 2 == 0;
               });
    }

    std::vector<std::vector<int>> d_rows;
    size_t d_columns;
    size_t d_ones = 0;
    DecoderSettings d_settings;
};

} // namespace

std::unique_ptr<BlockDecoder> make_sum_product_decoder(const ParityCheck& matrix,
                                                       const DecoderSettings& settings)
{
    return std::make_unique<SumProductDecoder>(matrix, settings);
}

} // namespace gr::wplnc::ldpc

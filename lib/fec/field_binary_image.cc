// SPDX-License-Identifier: GPL-3.0-or-later
//
// Labels add by XOR, so the distribution of their sum is a product of Walsh-Hadamard spectra.
#include "fec/field_binary_image.h"

#include "core/require.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

namespace gr::wplnc::fec {
namespace {

/// By m, from 2: x^2 + x + 1, x^3 + x + 1, and so on. These are MATLAB's defaults.
constexpr std::array<unsigned, 7> primitive_polynomials{7, 11, 19, 37, 67, 137, 285};
constexpr size_t largest_field = 256;
constexpr float least_belief = 1e-15F;
/// This is relative to a mean of 1; the transform's rounding errors lie just below.
constexpr float least_message = 1e-5F;

void hadamard(float* values, size_t q)
{
    for (size_t half = 1; half < q; half *= 2) {
        for (float* low = values; low < values + q; low += 2 * half) {
            for (size_t i = 0; i < half; ++i) {
                const float high = low[half + i];
                low[half + i] = low[i] - high;
                low[i] += high;
            }
        }
    }
}

} // namespace

BinaryImage::BinaryImage(ldpc::SparseMatrix matrix)
    : d_matrix(std::move(matrix)), d_q(d_matrix.q), d_bits(std::countr_zero(d_q))
{
    require(std::has_single_bit(d_q) && d_q >= 4 && d_q <= largest_field, "q is ", d_matrix.q,
            "; a binary image needs a power of 2 from 4 to ", largest_field);
    for (unsigned x = 0; x < d_q; ++x) {
        for (unsigned y = 0; y < d_q; ++y) {
            unsigned product = 0;
            for (int bit = d_bits; bit-- > 0;) {
                product = (product << 1) ^ (((y >> bit) & 1) * x);
                product ^= (product >> d_bits) * primitive_polynomials.at(d_bits - 2);
            }
            d_products.push_back(static_cast<uint8_t>(product));
        }
    }
    for (const auto& row : d_matrix.rows) {
        d_entries += row.size();
    }
    require(d_entries * d_bits * d_bits <= size_t{2} * ldpc::max_matrix_ones,
            "the matrix has too many entries for a field of ", d_q);
}

ldpc::SparseMatrix BinaryImage::binary_matrix() const
{
    ldpc::SparseMatrix image{.columns = d_matrix.columns * d_bits, .rows = {}, .q = 2};
    for (const auto& row : d_matrix.rows) {
        for (int bit = 0; bit < d_bits; ++bit) {
            auto& ones = image.rows.emplace_back();
            for (const auto [column, label] : row) {
                for (int power = 0; power < d_bits; ++power) {
                    if (((multiples(label)[1 << power] >> bit) & 1) != 0) {
                        ones.push_back({column * d_bits + power, 1});
                    }
                }
            }
        }
    }
    for (const int column : d_matrix.punctured) {
        for (int bit = 0; bit < d_bits; ++bit) {
            image.punctured.push_back(column * d_bits + bit);
        }
    }
    return image;
}

double BinaryImage::memory() const
{
    return static_cast<double>((d_entries + d_matrix.columns) * d_q * sizeof(float));
}

Estimate BinaryImage::decode(const Likelihoods& likelihoods, int iterations) const
{
    Likelihoods beliefs(d_matrix.columns * d_q, 1);
    for (size_t i = 0; i < likelihoods.size() / 2; ++i) {
        float* belief = &beliefs[i / d_bits * d_q];
        const size_t bit = i % d_bits;
        for (size_t x = 0; x < d_q; ++x) {
            belief[x] =
                std::max(belief[x] * likelihoods[2 * i + ((x >> bit) & 1)], least_belief);
        }
    }
    std::vector<float> messages(d_entries * d_q, 1);
    std::vector<float> spectra;
    Labels word = likeliest(beliefs, d_q);
    for (int iteration = 0; iteration < iterations && !is_codeword(word); ++iteration) {
        float* own = messages.data();
        for (const auto& row : d_matrix.rows) {
            update(row, own, beliefs, spectra);
            own += row.size() * d_q;
        }
        word = likeliest(beliefs, d_q);
    }
    Estimate estimate{{}, is_codeword(word)};
    for (const uint8_t label : word) {
        for (int bit = 0; bit < d_bits; ++bit) {
            estimate.message.push_back((label >> bit) & 1);
        }
    }
    return estimate;
}

bool BinaryImage::is_codeword(const Labels& word) const
{
    return std::ranges::all_of(d_matrix.rows, [&](const auto& row) {
        uint8_t sum = 0;
        for (const auto [column, label] : row) {
            sum ^= multiples(label)[word[column]];
        }
        return sum == 0;
    });
}

void BinaryImage::update(const ldpc::SparseMatrix::Row& row,
                         float* messages,
                         Likelihoods& beliefs,
                         std::vector<float>& spectra) const
{
    const size_t q = d_q;
    spectra.resize(row.size() * q);
    std::array<float, largest_field> product{};
    // A message's place first takes the product of the spectra before its own.
    product.fill(1);
    for (size_t i = 0; i < row.size(); ++i) {
        float* belief = &beliefs[row[i].column * q];
        float* spectrum = &spectra[i * q];
        std::transform(belief, belief + q, messages + i * q, belief, std::divides());
        const float scale = 1 / std::reduce(belief, belief + q);
        for (size_t x = 0; x < q; ++x) {
            belief[x] = std::max(belief[x] * scale, least_belief);
            spectrum[multiples(row[i].label)[x]] = belief[x];
        }
        hadamard(spectrum, q);
        std::copy_n(product.data(), q, messages + i * q);
        std::transform(spectrum, spectrum + q, product.data(), product.data(),
                       std::multiplies());
    }
    product.fill(1);
    std::array<float, largest_field> others{};
    for (size_t i = row.size(); i-- > 0;) {
        float* belief = &beliefs[row[i].column * q];
        float* message = messages + i * q;
        for (size_t x = 0; x < q; ++x) {
            others[x] = message[x] * product[x];
            product[x] *= spectra[i * q + x];
        }
        hadamard(others.data(), q);
        for (size_t x = 0; x < q; ++x) {
            message[x] = std::max(others[multiples(row[i].label)[x]], least_message);
            belief[x] *= message[x];
        }
    }
}

} // namespace gr::wplnc::fec

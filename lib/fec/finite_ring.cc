// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/fec/finite_ring.h>

#include "core/require.h"

#include <algorithm>

namespace gr::wplnc::fec {

FiniteRing::FiniteRing(int characteristic) : FiniteRing(characteristic, 1, 0, 0) {}

FiniteRing::FiniteRing(int characteristic, int c0, int c1)
    : FiniteRing(characteristic, 2, c0, c1)
{
}

FiniteRing::FiniteRing(int characteristic, int degree, int c0, int c1)
    : d_characteristic(characteristic)
{
    require_range("the modulus", characteristic, 2, degree == 1 ? 256 : 16);
    const int p = characteristic;
    d_size = degree == 1 ? p : p * p;
    const auto label = [p](int u, int v) {
        return static_cast<uint8_t>((u % p + p) % p + (v % p + p) % p * p);
    };
    for (int x = 0; x < d_size; ++x) {
        for (int y = 0; y < d_size; ++y) {
            const int high = (x / p) * (y / p);
            d_sums.push_back(label(x % p + y % p, x / p + y / p));
            d_products.push_back(label((x % p) * (y % p) + c0 * high,
                                       (x % p) * (y / p) + (x / p) * (y % p) + c1 * high));
        }
    }
}

bool FiniteRing::is_field() const
{
    return std::ranges::count(d_products, 0) == 2 * d_size - 1;
}

std::optional<uint8_t> FiniteRing::divide(uint8_t x, uint8_t y) const
{
    const auto found = std::find(multiples(y), multiples(y) + d_size, x) - multiples(y);
    return found < d_size ? std::optional<uint8_t>(found) : std::nullopt;
}

void FiniteRing::add_multiple(std::span<uint8_t> target,
                              uint8_t factor,
                              std::span<const uint8_t> values) const
{
    require(target.size() == values.size(), "cannot add ", values.size(), " labels to ",
            target.size());
    const uint8_t* products = multiples(factor);
    const uint8_t* sums = d_sums.data();
    const size_t size = d_size;
    for (size_t i = 0; i < target.size(); ++i) {
        target[i] = sums[target[i] * size + products[values[i]]];
    }
}

void check_labels(const char* what, std::span<const uint8_t> labels, size_t count, int limit)
{
    require(labels.size() == count, what, " has ", labels.size(), " values; it needs ", count);
    uint8_t largest = 0;
    for (const uint8_t label : labels) {
        largest = std::max(largest, label);
    }
    require(largest < limit, what, " holds a ", int{largest}, "; its values must be below ",
            limit);
}

} // namespace gr::wplnc::fec

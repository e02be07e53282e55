// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <optional>
#include <span>

namespace gr::wplnc::fec {

/// A finite ring or field of up to 256 elements, called labels, with arithmetic by table. Label
/// 0 is zero and label 1 is one.
class FiniteRing
{
public:
    /// The integers modulo `characteristic`.
    explicit FiniteRing(int characteristic);
    /// The integers modulo `characteristic`, extended by an x with x^2 = c0 + c1 x. The element
    /// u + v x has label u + v * characteristic.
    FiniteRing(int characteristic, int c0, int c1);

    int size() const { return d_size; }
    int characteristic() const { return d_characteristic; }
    bool is_field() const;
    /// Whether x has a multiplicative inverse.
    bool is_unit(uint8_t x) const { return divide(1, x).has_value(); }

    uint8_t add(uint8_t x, uint8_t y) const { return d_sums[x * d_size + y]; }
    uint8_t multiply(uint8_t x, uint8_t y) const { return d_products[x * d_size + y]; }
    /// Row x of the multiplication table: x times each of the size() labels.
    const uint8_t* multiples(uint8_t x) const { return &d_products[size_t{x} * d_size]; }
    uint8_t negate(uint8_t x) const { return multiply(d_characteristic - 1, x); }
    /// x / y: the lowest z with z y = x, if there is any.
    std::optional<uint8_t> divide(uint8_t x, uint8_t y) const;

    /// target += factor * values
    void add_multiple(std::span<uint8_t> target,
                      uint8_t factor,
                      std::span<const uint8_t> values) const;

    bool operator==(const FiniteRing&) const = default;

private:
    FiniteRing(int characteristic, int degree, int c0, int c1);

    int d_characteristic;
    int d_size = 0;
    Labels d_sums;
    Labels d_products;
};

/// Throws unless there are `count` labels, all below `limit`.
void check_labels(const char* what, std::span<const uint8_t> labels, size_t count, int limit);

} // namespace gr::wplnc::fec

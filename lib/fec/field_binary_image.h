// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/sparse_matrix.h"

#include <gnuradio/wplnc/fec/field_code.h>

namespace gr::wplnc::fec {

/// A matrix over GF(2^m) whose labels are sent as m bits each, the lowest first. Bit i of a
/// label is the coefficient of x^i, modulo the field's usual primitive polynomial.
class BinaryImage
{
public:
    /// `matrix.q` is a power of 2 from 4 to 256.
    explicit BinaryImage(ldpc::SparseMatrix matrix);

    /// The same checks, on the bits.
    ldpc::SparseMatrix binary_matrix() const;

    /// About how many bytes decode() takes.
    double memory() const;

    /// Layered sum-product decoding over GF(2^m), from two likelihoods for each bit. The
    /// message is the bits of the whole word.
    Estimate decode(const Likelihoods& likelihoods, int iterations) const;

private:
    const uint8_t* multiples(uint8_t label) const { return &d_products[label * d_q]; }
    bool is_codeword(const Labels& word) const;
    void update(const ldpc::SparseMatrix::Row& row,
                float* messages,
                Likelihoods& beliefs,
                std::vector<float>& spectra) const;

    ldpc::SparseMatrix d_matrix;
    size_t d_q;
    int d_bits;
    size_t d_entries = 0;
    Labels d_products;
};

} // namespace gr::wplnc::fec

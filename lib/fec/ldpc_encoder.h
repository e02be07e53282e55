// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/parity_check.h>

#include <cstdint>
#include <memory>
#include <span>

namespace gr::wplnc::ldpc {

/// Systematic encoder of one parity-check matrix.
class Encoder
{
public:
    virtual ~Encoder() = default;

    /// The columns that hold the information bits, ascending, as far left as they can be.
    const std::vector<int>& information_columns() const { return d_information_columns; }

    /// Fills in the parity bits of a word that holds the information bits and zeros.
    virtual void complete(std::span<uint8_t> word) const = 0;

protected:
    std::vector<int> d_information_columns;
};

/// The linear-time encoder for matrices with a dual-diagonal core, as in NR, Wi-Fi and
/// WiMAX. Null for any other matrix.
std::unique_ptr<Encoder> make_dual_diagonal_encoder(const ParityCheck& matrix);

/// For any matrix, of full rank or not.
std::unique_ptr<Encoder> make_general_encoder(const ParityCheck& matrix);

} // namespace gr::wplnc::ldpc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/ldpc_decoder.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// Encodes with a binary LDPC code. `in`: PDUs of k bits or a multiple, eight to a byte if
/// `packed`. `out`: PDUs of code bits, one to a byte.
class ldpc_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_encoder>;
    static sptr make(const ldpc::Code& code, bool packed = false);
};

/// Decodes a binary LDPC code by belief propagation. `in`: PDUs of n LLRs or a multiple. `out`:
/// PDUs of information bits, eight to a byte if `packed`, with `ldpc_ok` true if every check
/// holds.
class ldpc_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_decoder>;
    static sptr make(const ldpc::Code& code,
                     const ldpc::DecoderSettings& settings = {},
                     bool packed = false);

    virtual void set_iterations(int iterations) = 0;
};

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/fec.h>

#include <gnuradio/wplnc/core/bits.h>

#include "blocks/with_ports.h"
#include "core/require.h"

namespace gr::wplnc::blocks {
namespace {

void check_packing(const ldpc::Code& code, bool packed)
{
    require(!packed || code.k() % 8 == 0, "k is ", code.k(),
            "; packed bits need a multiple of 8");
}

class ldpc_encoder_impl : public with_ports<ldpc_encoder>
{
public:
    ldpc_encoder_impl(const ldpc::Code& code, bool packed)
        : gr::block("ldpc_encoder", no_stream(), no_stream())
    {
        check_packing(code, packed);
        add_outputs({"out"});
        add_input("in", [this, code, packed](const Pdu& pdu) {
            publish("out", pdu.with(packed ? code.encode(unpack(pdu.bytes()))
                                           : code.encode(pdu.bytes())));
        });
    }
};

class ldpc_decoder_impl : public with_ports<ldpc_decoder>
{
public:
    ldpc_decoder_impl(const ldpc::Decoder& decoder, bool packed)
        : gr::block("ldpc_decoder", no_stream(), no_stream())
    {
        check_packing(decoder.code(), packed);
        add_outputs({"out"});
        add_input("in", [this, decoder, packed](const Pdu& pdu) {
            const ldpc::Decoded decoded = decoder.decode(pdu.llrs());
            Pdu out = packed ? pdu.with(pack(decoded.bits)) : pdu.with(decoded.bits);
            out.meta.set("ldpc_ok", std::ranges::count(decoded.ok, 0) == 0);
            publish("out", out);
        });
    }
};

} // namespace

ldpc_encoder::sptr ldpc_encoder::make(const ldpc::Code& code, bool packed)
{
    return gnuradio::make_block_sptr<ldpc_encoder_impl>(code, packed);
}

ldpc_decoder::sptr
ldpc_decoder::make(const ldpc::Code& code, const ldpc::DecoderSettings& settings, bool packed)
{
    return gnuradio::make_block_sptr<ldpc_decoder_impl>(ldpc::Decoder(code, settings), packed);
}

} // namespace gr::wplnc::blocks

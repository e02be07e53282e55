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

class ldpc_decoder_impl : public with_ports<ldpc_decoder>
{
public:
    ldpc_decoder_impl(const ldpc::Code& code,
                      const ldpc::DecoderSettings& settings,
                      bool packed)
        : gr::block("ldpc_decoder", no_stream(), no_stream()), d_settings(settings),
          d_decoder(code, settings)
    {
        add_outputs({"out"});
        add_input("in", [this, packed](const Pdu& pdu) {
            const ldpc::Decoded decoded = decoder().decode(pdu.llrs());
            Pdu out = packed ? pdu.with(pack(decoded.bits)) : pdu.with(decoded.bits);
            out.meta.set("ldpc_ok", std::ranges::count(decoded.ok, 0) == 0);
            publish("out", out);
        });
    }

    void set_iterations(int iterations) override
    {
        const std::scoped_lock lock(d_decoder_mutex);
        d_settings.iterations = iterations;
        d_decoder = ldpc::Decoder(d_decoder.code(), d_settings);
    }

private:
    ldpc::Decoder decoder()
    {
        const std::scoped_lock lock(d_decoder_mutex);
        return d_decoder;
    }

    std::mutex d_decoder_mutex;
    ldpc::DecoderSettings d_settings;
    ldpc::Decoder d_decoder;
};

} // namespace

ldpc_encoder::sptr ldpc_encoder::make(const ldpc::Code& code, bool packed)
{
    check_packing(code, packed);
    return make_step<ldpc_encoder>("ldpc_encoder", [code, packed](const Pdu& pdu) {
        return pdu.with(packed ? code.encode(unpack(pdu.bytes())) : code.encode(pdu.bytes()));
    });
}

ldpc_decoder::sptr
ldpc_decoder::make(const ldpc::Code& code, const ldpc::DecoderSettings& settings, bool packed)
{
    check_packing(code, packed);
    return gnuradio::make_block_sptr<ldpc_decoder_impl>(code, settings, packed);
}

} // namespace gr::wplnc::blocks

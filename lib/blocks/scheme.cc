// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/scheme.h>

#include "blocks/with_ports.h"
#include "core/require.h"

namespace gr::wplnc::blocks {
namespace {

using schemes::SchemePtr;

class frame_encoder_impl : public with_ports<frame_encoder>
{
public:
    frame_encoder_impl(const SchemePtr& scheme, Source source)
        : gr::block("frame_encoder", no_stream(), no_stream())
    {
        add_outputs({"out"});
        add_input("in", [this, scheme, source](const Pdu& pdu) {
            const std::span<const uint8_t> given = pdu.bytes();
            Bytes payload(scheme->payload_bytes());
            require(given.size() <= payload.size(), "the payload has ", given.size(),
                    " bytes; a frame holds ", payload.size());
            std::ranges::copy(given, payload.begin());
            publish("out", pdu.with(scheme->encode(source, pdu.round(), payload)));
        });
    }
};

class relay_decoder_impl : public with_ports<relay_decoder>
{
public:
    explicit relay_decoder_impl(const SchemePtr& scheme)
        : gr::block("relay_decoder", no_stream(), no_stream())
    {
        add_outputs({"out", "report"});
        add_input("in", [this, scheme](const Pdu& pdu) {
            const schemes::Relayed relayed =
                scheme->decode_collision(pdu.round(), pdu.symbols(), pdu.meta.channel(2));
            // The collision's channel must not pass for that of the broadcast.
            publish("out", Pdu{Dict().set("round", pdu.round()), to_pmt(relayed.word)});
            publish("report",
                    Dict()
                        .set("kind", "relay")
                        .set("round", pdu.round())
                        .set("ok", relayed.ok ? pmt::from_bool(*relayed.ok) : pmt::PMT_NIL));
        });
    }
};

class canceller_impl : public with_ports<canceller>
{
public:
    canceller_impl(const SchemePtr& scheme, Source flow)
        : gr::block("canceller", no_stream(), no_stream())
    {
        add_outputs({"out", "cancelled"});
        add_joined_inputs("broadcast", "overheard",
                          [this, scheme, flow](const Pdu& broadcast, const Pdu& overheard) {
                              const schemes::SideInformation side = scheme->cancel(
                                  flow, broadcast.round(), broadcast.beliefs(),
                                  overheard.symbols(), overheard.meta.channel(1));
                              publish("out", overheard.with(side.llrs));
                              if (!side.cancelled.empty()) {
                                  publish("cancelled", overheard.with(side.cancelled));
                              }
                          });
    }
};

class network_decoder_impl : public with_ports<network_decoder>
{
public:
    network_decoder_impl(const SchemePtr& scheme, Source flow)
        : gr::block("network_decoder", no_stream(), no_stream())
    {
        add_outputs({"payload", "frames"});
        add_joined_inputs("broadcast", "side_information",
                          [this, scheme, flow](const Pdu& broadcast, const Pdu& side) {
                              const Round round = broadcast.round();
                              deliver(round, scheme->recover(flow, round, broadcast.beliefs(),
                                                             side.beliefs()));
                          });
    }

private:
    void deliver(Round round, const schemes::Delivery& delivery)
    {
        Pdu frame{Dict().set("round", round), to_pmt(delivery.payload)};
        if (delivery.is_complete()) {
            publish("payload", frame);
        }
        frame.meta.set("kind", "frame")
            .set("part_bytes",
                 pmt::init_u64vector(delivery.part_bytes.size(), delivery.part_bytes))
            .set("part_valid", to_pmt(delivery.part_valid))
            .set("loss", schemes::name_of(delivery.loss));
        publish("frames", frame);
    }
};

} // namespace

frame_encoder::sptr frame_encoder::make(const SchemePtr& scheme, Source source)
{
    return gnuradio::make_block_sptr<frame_encoder_impl>(scheme, source);
}

relay_decoder::sptr relay_decoder::make(const SchemePtr& scheme)
{
    return gnuradio::make_block_sptr<relay_decoder_impl>(scheme);
}

canceller::sptr canceller::make(const SchemePtr& scheme, Source flow)
{
    return gnuradio::make_block_sptr<canceller_impl>(scheme, flow);
}

network_decoder::sptr network_decoder::make(const SchemePtr& scheme, Source flow)
{
    return gnuradio::make_block_sptr<network_decoder_impl>(scheme, flow);
}

} // namespace gr::wplnc::blocks

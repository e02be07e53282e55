// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/scheme.h>

#include "blocks/with_ports.h"
#include "core/require.h"

namespace gr::wplnc::blocks {
namespace {

using schemes::Schedule;
using schemes::Word;

Observation to_observation(const Pdu& pdu, int transmitters)
{
    const std::span<const Sample> symbols = pdu.symbols();
    return {{symbols.begin(), symbols.end()}, pdu.meta.channel(transmitters)};
}

/// Bits, LLRs, or the symbols of both sources.
Word to_word(const Pdu& pdu)
{
    return pmt::is_c32vector(pdu.data) ? Word(to_observation(pdu, 2)) : Word(pdu.beliefs());
}

/// With fresh metadata, as the channel of one hop must not pass for that of the next.
Pdu to_pdu(Round round, const Word& word)
{
    Dict meta = Dict().set("round", round);
    if (const auto* observation = std::get_if<Observation>(&word)) {
        return {meta.set_channel(observation->channel), to_pmt(observation->symbols)};
    }
    return {meta, to_pmt(std::get<Llrs>(word))};
}

/// A block that answers each PDU on `in` with one on `out`.
template <typename Interface>
class step_impl : public with_ports<Interface>
{
public:
    using Step = std::function<Pdu(const Schedule::Mode&, const Pdu&)>;

    step_impl(const char* name, const Schedule& schedule, const Step& step)
        : gr::block(name, no_stream(), no_stream())
    {
        this->add_outputs({"out"});
        this->add_input("in", [this, schedule, step](const Pdu& pdu) {
            this->publish("out", step(schedule.at(pdu.round()), pdu));
        });
    }
};

class relay_decoder_impl : public with_ports<relay_decoder>
{
public:
    explicit relay_decoder_impl(const Schedule& schedule)
        : gr::block("relay_decoder", no_stream(), no_stream())
    {
        add_outputs({"out", "report"});
        add_input("in", [this, schedule](const Pdu& pdu) {
            const auto [scheme, mode] = schedule.at(pdu.round());
            const auto [word, ok] =
                scheme->decode_collision(pdu.round(), to_observation(pdu, 2));
            Pdu out = to_pdu(pdu.round(), word);
            out.meta.set("mode", mode);
            publish("out", out);
            publish("report", Dict()
                                  .set("kind", "relay")
                                  .set("round", pdu.round())
                                  .set("ok", ok ? pmt::from_bool(*ok) : pmt::PMT_NIL));
        });
    }
};

class canceller_impl : public with_ports<canceller>
{
public:
    canceller_impl(const Schedule& schedule, Source flow)
        : gr::block("canceller", no_stream(), no_stream())
    {
        add_outputs({"out", "cancelled"});
        const auto cancel = [this, schedule, flow](const Pdu& broadcast, const Pdu& overheard) {
            const Round round = broadcast.round();
            const schemes::SideInformation side = schedule.at(round).scheme->cancel(
                flow, round, to_word(broadcast), to_observation(overheard, 1));
            publish("out", overheard.with(side.llrs));
            if (!side.cancelled.empty()) {
                publish("cancelled", overheard.with(side.cancelled));
            }
        };
        add_joined_inputs("broadcast", "overheard", cancel);
    }
};

class network_decoder_impl : public with_ports<network_decoder>
{
public:
    network_decoder_impl(const Schedule& schedule, Source flow)
        : gr::block("network_decoder", no_stream(), no_stream())
    {
        add_outputs({"payload", "frames"});
        const auto recover = [this, schedule, flow](const Pdu& broadcast, const Pdu& side) {
            const Round round = broadcast.round();
            deliver(round, schedule.at(round).scheme->recover(flow, round, to_word(broadcast),
                                                              side.beliefs()));
        };
        add_joined_inputs("broadcast", "side_information", recover);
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

frame_encoder::sptr frame_encoder::make(const Schedule& schedule, Source source)
{
    const auto encode = [source](const Schedule::Mode& mode, const Pdu& pdu) {
        const std::span<const uint8_t> given = pdu.bytes();
        Bytes payload(mode.scheme->payload_bytes());
        require(given.size() <= payload.size(), "the payload has ", given.size(),
                " bytes; a frame holds ", payload.size());
        std::ranges::copy(given, payload.begin());
        Pdu out = pdu.with(mode.scheme->encode(source, pdu.round(), payload));
        out.meta.set("mode", mode.number);
        return out;
    };
    return gnuradio::make_block_sptr<step_impl<frame_encoder>>("frame_encoder", schedule,
                                                               encode);
}

frame_modulator::sptr frame_modulator::make(const Schedule& schedule, Source source)
{
    return gnuradio::make_block_sptr<step_impl<frame_modulator>>(
        "frame_modulator", schedule, [source](const Schedule::Mode& mode, const Pdu& pdu) {
            return pdu.with(mode.scheme->modulate(source, pdu.bytes()));
        });
}

relay_decoder::sptr relay_decoder::make(const Schedule& schedule)
{
    return gnuradio::make_block_sptr<relay_decoder_impl>(schedule);
}

broadcast_encoder::sptr broadcast_encoder::make(const Schedule& schedule)
{
    return gnuradio::make_block_sptr<step_impl<broadcast_encoder>>(
        "broadcast_encoder", schedule, [](const Schedule::Mode& mode, const Pdu& pdu) {
            return pdu.with(mode.scheme->encode_broadcast(to_word(pdu)));
        });
}

broadcast_decoder::sptr broadcast_decoder::make(const Schedule& schedule)
{
    return gnuradio::make_block_sptr<step_impl<broadcast_decoder>>(
        "broadcast_decoder", schedule, [](const Schedule::Mode& mode, const Pdu& pdu) {
            return to_pdu(pdu.round(), mode.scheme->decode_broadcast(to_observation(pdu, 1)));
        });
}

canceller::sptr canceller::make(const Schedule& schedule, Source flow)
{
    return gnuradio::make_block_sptr<canceller_impl>(schedule, flow);
}

network_decoder::sptr network_decoder::make(const Schedule& schedule, Source flow)
{
    return gnuradio::make_block_sptr<network_decoder_impl>(schedule, flow);
}

} // namespace gr::wplnc::blocks

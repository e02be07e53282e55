// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/scheme.h>

#include "blocks/with_ports.h"
#include "core/require.h"

namespace gr::wplnc::blocks {
namespace {

using schemes::Schedule;
using schemes::Word;

void check_source(const Schedule& schedule, Source source)
{
    require(static_cast<int>(source) < schedule.sources(), "there is no source ",
            name_of(source), "; the scheme has ", schedule.sources());
}

/// Bits, LLRs, or the symbols of both sources.
Word to_word(const Pdu& pdu)
{
    return pmt::is_c32vector(pdu.data) ? Word(pdu.observation(2)) : Word(pdu.beliefs());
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

class relay_decoder_impl : public with_ports<relay_decoder>
{
public:
    relay_decoder_impl(const Schedule& schedule, int relay)
        : gr::block("relay_decoder", no_stream(), no_stream())
    {
        add_outputs({"out", "report"});
        add_input("in", [this, schedule, relay](const Pdu& pdu) {
            const auto [scheme, mode] = schedule.at(pdu.round());
            const auto [word, ok] = scheme->decode_collision(
                pdu.round(), pdu.observation(scheme->sources()), relay);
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
    canceller_impl(const Schedule& schedule, Source flow, bool own)
        : gr::block("canceller", no_stream(), no_stream())
    {
        add_outputs({"out", "cancelled"});
        const auto cancel = [this, schedule, flow, own](const Pdu& broadcast,
                                                        const Pdu& overheard) {
            const Round round = broadcast.round();
            const schemes::SideInformation side = schedule.at(round).scheme->cancel(
                flow, round, to_word(broadcast),
                own ? schemes::without_noise(overheard.symbols()) : overheard.observation(1));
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
    network_decoder_impl(const Schedule& schedule,
                         std::vector<Source> flows,
                         bool side_information)
        : gr::block("network_decoder", no_stream(), no_stream()), d_schedule(schedule),
          d_flows(std::move(flows)), d_relays(schedule.relays()),
          d_join(d_relays + (side_information ? 1 : 0))
    {
        add_outputs({"payload", "frames"});
        add_input("broadcast", [this](const Pdu& pdu) {
            require(pdu.relay() < d_relays, "the scheme has no relay ", pdu.relay());
            gather(pdu.relay(), pdu);
        });
        add_input(
            "side_information",
            [this, side_information](const Pdu& pdu) {
                require(side_information, "the block was made to take none");
                gather(d_relays, pdu);
            },
            side_information ? Carries::data : Carries::settings);
    }

private:
    void gather(size_t port, const Pdu& pdu)
    {
        const std::optional<std::vector<Pdu>> all = d_join.add(port, pdu);
        if (!all) {
            return;
        }
        std::vector<Word> words(d_relays);
        std::ranges::transform(std::span(*all).first(d_relays), words.begin(), to_word);
        const Llrs side = all->size() > d_relays ? all->back().beliefs() : Llrs();
        const Round round = pdu.round();
        for (const Source flow : d_flows) {
            deliver(round, flow,
                    d_schedule.at(round).scheme->recover(flow, round, words, side));
        }
    }

    void deliver(Round round, Source flow, const schemes::Delivery& delivery)
    {
        Pdu frame{Dict().set("round", round).set("flow", name_of(flow)),
                  to_pmt(delivery.payload)};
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

    Schedule d_schedule;
    std::vector<Source> d_flows;
    size_t d_relays;
    Join d_join;
};

} // namespace

frame_encoder::sptr frame_encoder::make(const Schedule& schedule, Source source)
{
    check_source(schedule, source);
    return make_step<frame_encoder>("frame_encoder", [schedule, source](const Pdu& pdu) {
        const Schedule::Mode mode = schedule.at(pdu.round());
        const std::span<const uint8_t> given = pdu.bytes();
        Bytes payload(mode.scheme->payload_bytes());
        require(given.size() <= payload.size(), "the payload has ", given.size(),
                " bytes; a frame holds ", payload.size());
        std::ranges::copy(given, payload.begin());
        Pdu out = pdu.with(mode.scheme->encode(source, pdu.round(), payload));
        out.meta.set("mode", mode.number);
        return out;
    });
}

frame_modulator::sptr frame_modulator::make(const Schedule& schedule, Source source)
{
    check_source(schedule, source);
    return make_step<frame_modulator>("frame_modulator", [schedule, source](const Pdu& pdu) {
        return pdu.with(schedule.at(pdu.round()).scheme->modulate(source, pdu.bytes()));
    });
}

relay_decoder::sptr relay_decoder::make(const Schedule& schedule, int relay)
{
    require_range("relay", relay, 0, schedule.relays() - 1);
    return gnuradio::make_block_sptr<relay_decoder_impl>(schedule, relay);
}

broadcast_encoder::sptr broadcast_encoder::make(const Schedule& schedule)
{
    return make_step<broadcast_encoder>("broadcast_encoder", [schedule](const Pdu& pdu) {
        return pdu.with(schedule.at(pdu.round()).scheme->encode_broadcast(to_word(pdu)));
    });
}

broadcast_decoder::sptr broadcast_decoder::make(const Schedule& schedule)
{
    return make_step<broadcast_decoder>("broadcast_decoder", [schedule](const Pdu& pdu) {
        const Round round = pdu.round();
        Pdu out =
            to_pdu(round, schedule.at(round).scheme->decode_broadcast(pdu.observation(1)));
        out.meta.set("relay", pdu.relay());
        return out;
    });
}

canceller::sptr canceller::make(const Schedule& schedule, Source flow, bool own)
{
    check_source(schedule, flow);
    require(schedule.sources() == 2 && schedule.relays() == 1,
            "side information needs a scheme for two sources and one relay");
    return gnuradio::make_block_sptr<canceller_impl>(schedule, flow, own);
}

network_decoder::sptr network_decoder::make(const Schedule& schedule,
                                            const std::vector<Source>& flows,
                                            bool side_information)
{
    require(flows.size() == 1 || (!flows.empty() && !side_information),
            "there must be one flow, or without side information several");
    for (const Source flow : flows) {
        check_source(schedule, flow);
    }
    return gnuradio::make_block_sptr<network_decoder_impl>(schedule, flows, side_information);
}

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/scheme.h>

#include "blocks/drop_cache.h"
#include "blocks/messages.h"
#include "blocks/with_ports.h"
#include "core/dsp.h"
#include "core/require.h"
#include "modem/antennas.h"

namespace gr::wplnc::blocks {
namespace {

using schemes::Timetable;
using schemes::Word;

void check_source(const Timetable& timetable, Source source)
{
    require(static_cast<int>(source) < timetable.sources(), "there is no source ",
            name_of(source), "; the scheme has ", timetable.sources());
}

void check_flows(const Timetable& timetable, const std::vector<Source>& flows)
{
    require(!flows.empty(), "there must be a flow");
    for (const Source flow : flows) {
        check_source(timetable, flow);
    }
}

/// Bits, LLRs, or symbols with the gains of as many transmitters as the PDU names.
Word to_word(const Pdu& pdu)
{
    if (!pmt::is_c32vector(pdu.data)) {
        return pdu.beliefs();
    }
    const int named = pdu.meta.has("gain_d") ? 4 : pdu.meta.has("gain_c") ? 3 : 2;
    return pdu.observation(pdu.meta.has("gain") && !pdu.meta.has("gain_a") ? 1 : named);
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

/// In a flexible round a burst may be longer than its frame, or be misread as the other length.
Observation heard_in(const Pdu& pdu, int transmitters, const Timetable& timetable, int symbols)
{
    const size_t antennas = pdu.meta.has("antennas") ? pdu.meta.integer("antennas") : 1;
    return timetable.is_flexible()
               ? modem::resized(pdu.observation(transmitters), antennas, symbols)
               : pdu.observation(transmitters);
}

class relay_decoder_impl : public with_ports<relay_decoder>
{
public:
    relay_decoder_impl(const Timetable& timetable, int relay)
        : gr::block("relay_decoder", no_stream(), no_stream())
    {
        add_outputs({"out", "report"});
        add_input("in", [this, timetable, relay](const Pdu& pdu) {
            const Timetable::Mode mode = timetable.at(pdu.round());
            const auto [word, ok] = d_drops.decode(pdu.meta.has("dropped"), mode.scheme, [&] {
                return mode.scheme->decode_collision(pdu.round(),
                                                     heard_in(pdu, mode.scheme->sources(),
                                                              timetable,
                                                              mode.scheme->mac_symbols()),
                                                     relay);
            });
            Pdu out = to_pdu(pdu.round(), word);
            out.meta.set("mode", mode.number);
            publish("out", out);
            Dict report = relay_report(pdu.round(), ok);
            publish("report",
                    pdu.meta.has("gains") ? report.set("gains", pdu.meta.at("gains")) : report);
        });
    }

private:
    DropCache<schemes::Relayed> d_drops;
};

/// An antenna that has lost the header may have read another length than the rest.
Pdu combined(const std::vector<Pdu>& antennas, int sources)
{
    std::vector<Observation> heard(antennas.size());
    std::ranges::transform(antennas, heard.begin(),
                           [&](const Pdu& one) { return one.observation(sources); });
    const auto length = [](const Observation& one) { return one.symbols.size(); };
    const size_t symbols = length(*std::ranges::max_element(heard, {}, length));
    for (Observation& one : heard) {
        const bool is_flexible = antennas.front().meta.has("flexible");
        one = is_flexible ? modem::resized(std::move(one), 1, symbols) : std::move(one);
    }
    const Observation all = combine_antennas(heard);
    Pdu out = to_pdu(antennas.front().round(), all);
    out.meta.set("antennas", antennas.size())
        .set("gains", to_pmt(modem::sampled_gains(all, antennas.size())));
    return out;
}

class antenna_combiner_impl : public with_ports<antenna_combiner>
{
public:
    antenna_combiner_impl(int antennas, int sources)
        : gr::block("antenna_combiner", no_stream(), no_stream()), d_join(antennas)
    {
        add_outputs({"out"});
        for (int antenna = 0; antenna < antennas; ++antenna) {
            // Companion numbers a port only if there are several.
            add_input(antennas == 1 ? "in" : "in" + std::to_string(antenna),
                      [this, antenna, sources](const Pdu& pdu) {
                          if (const auto all = d_join.add(antenna, pdu)) {
                              publish("out", combined(*all, sources));
                          }
                      });
        }
    }

private:
    Join d_join;
};

class antenna_splitter_impl : public with_ports<antenna_splitter>
{
public:
    explicit antenna_splitter_impl(int antennas)
        : gr::block("antenna_splitter", no_stream(), no_stream())
    {
        add_outputs({});
        for (int antenna = 0; antenna < antennas; ++antenna) {
            d_ports.push_back(antennas == 1 ? "out" : "out" + std::to_string(antenna));
            message_port_register_out(pmt::mp(d_ports.back()));
        }
        add_input("in", [this](const Pdu& pdu) { split(pdu); });
    }

private:
    void split(const Pdu& pdu)
    {
        Samples all(pdu.symbols().begin(), pdu.symbols().end());
        require(all.size() % d_ports.size() == 0, "the frame's ", all.size(),
                " symbols are no whole number for each of ", d_ports.size(), " antennas");
        dsp::rotate(all, std::sqrt(static_cast<double>(d_ports.size())), 0);
        const size_t each = all.size() / d_ports.size();
        for (size_t i = 0; i < d_ports.size(); ++i) {
            publish(d_ports[i].c_str(),
                    pdu.with(std::span<const Sample>(all).subspan(i * each, each)));
        }
    }

    std::vector<std::string> d_ports;
};

class canceller_impl : public with_ports<canceller>
{
public:
    canceller_impl(const Timetable& timetable, Source heard, bool own)
        : gr::block("canceller", no_stream(), no_stream())
    {
        add_outputs({"out", "cancelled"});
        const auto cancel = [this, timetable, heard, own](const Pdu& broadcast,
                                                          const Pdu& overheard) {
            const Round round = broadcast.round();
            const schemes::SchemePtr scheme = timetable.at(round).scheme;
            const schemes::SideInformation side =
                scheme->cancel(heard, round, to_word(broadcast),
                               own ? schemes::without_noise(overheard.symbols())
                                   : heard_in(overheard, 1, timetable, scheme->mac_symbols()));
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
    network_decoder_impl(const Timetable& timetable,
                         std::vector<Source> flows,
                         bool side_information)
        : gr::block("network_decoder", no_stream(), no_stream()), d_timetable(timetable),
          d_flows(std::move(flows)), d_relays(timetable.relays()),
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
            const auto [payload, frame] = to_pdus(
                round, flow, d_timetable.at(round).scheme->recover(flow, round, words, side));
            if (payload) {
                publish("payload", *payload);
            }
            publish("frames", frame);
        }
    }

    Timetable d_timetable;
    std::vector<Source> d_flows;
    size_t d_relays;
    Join d_join;
};

} // namespace

frame_encoder::sptr frame_encoder::make(const Timetable& timetable, Source source)
{
    check_source(timetable, source);
    return make_step<frame_encoder>("frame_encoder", [timetable, source](const Pdu& pdu) {
        const Timetable::Mode mode = timetable.at(pdu.round());
        const Bytes payload = pdu.payload(mode.scheme->payload_bytes(source));
        Pdu out = pdu.with(mode.scheme->encode(source, pdu.round(), payload));
        out.meta.set("mode", mode.number);
        return out;
    });
}

frame_modulator::sptr frame_modulator::make(const Timetable& timetable, Source source)
{
    check_source(timetable, source);
    return make_step<frame_modulator>("frame_modulator", [timetable, source](const Pdu& pdu) {
        const schemes::SchemePtr scheme = timetable.at(pdu.round()).scheme;
        Pdu out = pdu.with(scheme->modulate(source, pdu.bytes()));
        if (timetable.is_flexible()) {
            out.meta.set("longest", timetable.longest_mac_symbols())
                .set("turns", scheme->takes_turns());
        }
        return out;
    });
}

antenna_combiner::sptr antenna_combiner::make(int antennas, int sources)
{
    require_range("antennas", antennas, 1, max_antennas);
    require_range("sources", sources, 1, max_sources);
    return gnuradio::make_block_sptr<antenna_combiner_impl>(antennas, sources);
}

antenna_splitter::sptr antenna_splitter::make(int antennas)
{
    require_range("antennas", antennas, 1, max_antennas);
    return gnuradio::make_block_sptr<antenna_splitter_impl>(antennas);
}

relay_decoder::sptr relay_decoder::make(const Timetable& timetable, int relay)
{
    require_range("relay", relay, 0, timetable.relays() - 1);
    return gnuradio::make_block_sptr<relay_decoder_impl>(timetable, relay);
}

broadcast_encoder::sptr broadcast_encoder::make(const Timetable& timetable)
{
    return make_step<broadcast_encoder>("broadcast_encoder", [timetable](const Pdu& pdu) {
        return pdu.with(timetable.at(pdu.round()).scheme->encode_broadcast(to_word(pdu)));
    });
}

broadcast_decoder::sptr broadcast_decoder::make(const Timetable& timetable)
{
    const auto drops = std::make_shared<DropCache<Word>>();
    return make_step<broadcast_decoder>(
        "broadcast_decoder", [timetable, drops](const Pdu& pdu) {
            const schemes::SchemePtr scheme = timetable.at(pdu.round()).scheme;
            Pdu out = to_pdu(pdu.round(), drops->decode(pdu.meta.has("dropped"), scheme, [&] {
                return scheme->decode_broadcast(
                    heard_in(pdu, 1, timetable, scheme->broadcast_symbols()));
            }));
            out.meta.set("relay", pdu.relay());
            return out;
        });
}

canceller::sptr
canceller::make(const Timetable& timetable, const std::vector<Source>& flows, bool own)
{
    check_flows(timetable, flows);
    require(timetable.relays() == 1, "side information needs a scheme for one relay");
    return gnuradio::make_block_sptr<canceller_impl>(
        timetable, schemes::unwanted(flows, timetable.sources()), own);
}

network_decoder::sptr network_decoder::make(const Timetable& timetable,
                                            const std::vector<Source>& flows,
                                            bool side_information)
{
    check_flows(timetable, flows);
    if (side_information) {
        std::ignore = schemes::unwanted(flows, timetable.sources());
    }
    return gnuradio::make_block_sptr<network_decoder_impl>(timetable, flows, side_information);
}

} // namespace gr::wplnc::blocks

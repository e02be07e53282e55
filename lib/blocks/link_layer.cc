// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link_layer.h"

#include "blocks/messages.h"
#include "blocks/with_ports.h"
#include "core/require.h"
#include "core/units.h"

#include <deque>

namespace gr::wplnc::blocks {
namespace {

using namespace link;
using schemes::Timetable;
using waveform::Header;

/// A decoder that has refused a frame gives no result, and must not stop the link for good.
constexpr size_t most_waiting_messages = 512;
constexpr int rounds_of_modes = 256;
/// A burst of zeros keeps a radio's transmitter in its rhythm.
constexpr double silent_db = -200;

std::string text_of(const Dict& dict, const char* key)
{
    return dict.has(key) ? pmt::symbol_to_string(dict.at(key)) : "";
}

std::vector<Dict> transmitters_in(const Dict& report)
{
    const pmt::pmt_t all = report.at("transmitters");
    std::vector<Dict> each;
    each.reserve(pmt::length(all));
    for (size_t i = 0; i < pmt::length(all); ++i) {
        each.emplace_back(pmt::vector_ref(all, i));
    }
    return each;
}

/// Without link fields if it was not read.
Header header_of(const Dict& transmitter, Round round)
{
    Header header;
    header.round = round;
    if (transmitter.has("link")) {
        header.mode = static_cast<uint8_t>(transmitter.integer("mode"));
        header.link = pmt::u8vector_elements(transmitter.at("link"));
    }
    return header;
}

/// For OFDM, that of the flat channel with the same capacity.
std::optional<double> snr_db_of(const Dict& transmitter)
{
    if (!transmitter.has("response")) {
        const char* key = transmitter.has("data_snr_db") ? "data_snr_db" : "snr_db";
        return transmitter.has(key) ? std::optional(transmitter.number(key)) : std::nullopt;
    }
    const Samples response = pmt::c32vector_elements(transmitter.at("response"));
    double capacity = 0;
    for (const Sample gain : response) {
        capacity += std::log1p(std::norm(gain)) / static_cast<double>(response.size());
    }
    return to_db(std::expm1(capacity) + 1e-30);
}

std::vector<std::optional<Bytes>> parts_of(const Pdu& frame)
{
    const std::vector<uint64_t> sizes = pmt::u64vector_elements(frame.meta.at("part_bytes"));
    const Bytes valid = pmt::u8vector_elements(frame.meta.at("part_valid"));
    std::span<const uint8_t> rest = frame.bytes();
    std::vector<std::optional<Bytes>> parts(sizes.size());
    for (size_t i = 0; i < sizes.size(); rest = rest.subspan(sizes[i++])) {
        require(i < valid.size() && sizes[i] <= rest.size(), "the frame lacks a part");
        if (valid[i] != 0) {
            parts[i].emplace(rest.begin(), rest.begin() + static_cast<ptrdiff_t>(sizes[i]));
        }
    }
    return parts;
}

class link_layer_impl : public with_ports<link_layer>
{
public:
    link_layer_impl(const waveform::Format& format, Timetable timetable, LinkSettings settings)
        : gr::block("link_layer", no_stream(), no_stream()), d_format(format),
          d_timetable(std::move(timetable)), d_own_scheme(d_timetable.at(0).scheme),
          d_settings(std::move(settings)), d_arq(d_settings.arq),
          d_signalling(d_settings.arq, d_arq, format.relay_delay, d_settings.turns)
    {
        add_outputs({"plan", "payload", "broadcast", "out", "frames", "report"});
        add_input("station", [this](const Pdu& pdu) {
            d_events.push_back(pdu);
            advance();
        });
        add_input("decoded", [this](const Pdu& pdu) {
            d_results.emplace_back(pdu);
            advance();
        });
        add_input(
            "in",
            [this](const Pdu& pdu) { d_arq.offer({pdu.bytes().begin(), pdu.bytes().end()}); },
            Carries::settings);
    }

private:
    /// A result of this round that must come before the next event.
    struct Awaited {
        Round round;
        std::string kind;
        std::string flow = {};
    };

    void advance()
    {
        while (true) {
            while (!d_awaited.empty() &&
                   (take_result() || d_events.size() > most_waiting_messages)) {
                d_awaited.pop_front();
            }
            if (!d_awaited.empty() || d_events.empty()) {
                break;
            }
            const Pdu event = d_events.front();
            d_events.pop_front();
            guarded("station", [&] { handle(event); });
        }
        if (d_results.size() > most_waiting_messages) {
            d_results.pop_front();
        }
    }

    void handle(const Pdu& event)
    {
        const std::string kind = text_of(event.meta, "kind");
        if (event.meta.has("silent_until")) {
            make_plan(to_plan(event));
        } else if (kind.empty()) {
            d_broadcast = event;
        } else if (kind == "broadcast") {
            hear_broadcast(event);
        } else if (kind == "mac") {
            hear_mac(event);
        } else if (kind == "control") {
            d_signalling.hear_control(
                header_of(transmitters_in(event.meta).at(0), event.round()));
        }
    }

    void hear_mac(const Pdu& report)
    {
        const std::vector<Dict> sources = transmitters_in(report.meta);
        if (!d_settings.is_time_master) {
            if (!report.meta.has("dropped")) {
                d_signalling.measure(true, snr_db_of(sources.at(0)));
            }
            return;
        }
        for (int source = 0; source < std::ssize(sources); ++source) {
            d_signalling.hear_source(source, header_of(sources[source], report.round()));
        }
        d_last_mac = report.meta;
        d_relay_ok = d_relay_gains = pmt::PMT_NIL;
        if (report.round() >= 0) {
            d_awaited.push_back({report.round(), "relay"});
            await_frames(report.round());
        }
    }

    void hear_broadcast(const Pdu& report)
    {
        const Round frame = report.round();
        const std::optional<Pdu> symbols = std::exchange(d_broadcast, {});
        if (report.relay() == 0) {
            follow_rounds(frame);
            const Dict relay = transmitters_in(report.meta).at(0);
            const Header header = header_of(relay, frame + d_format.relay_delay);
            d_heard = {snr_db_of(relay), !header.link.empty()};
            if (!report.meta.has("dropped")) {
                d_signalling.measure(false, d_heard.snr_db);
            }
            d_signalling.hear_relay(header, frame);
            set_mode(frame);
        }
        if (frame < d_first_whole_round || d_settings.arq.inflows.empty()) {
            return;
        }
        if (symbols) {
            publish("broadcast", *symbols);
        }
        if (static_cast<int>(report.relay()) + 1 == d_format.broadcast_slots()) {
            await_frames(frame);
        }
    }

    /// After a jump, the node has no side information for the rounds that are under way.
    void follow_rounds(Round frame)
    {
        const std::optional<Round> last = std::exchange(d_last_frame, frame);
        if (d_format.late_start && last != frame - 1) {
            d_first_whole_round = std::max(0L, frame + 2L * d_format.relay_delay + 1);
            d_arq.forget_rounds();
            d_results.clear();
        }
    }

    void await_frames(Round round)
    {
        for (const auto& [flow, number] : d_settings.arq.inflows) {
            d_awaited.push_back({round, "frame", name_of(flow)});
        }
        if (d_settings.awaits_side_information) {
            d_awaited.push_back({round, "side_information"});
        }
    }

    bool take_result()
    {
        const Awaited& awaited = d_awaited.front();
        const auto found = std::ranges::find_if(d_results, [&](const Pdu& pdu) {
            return pdu.round() == awaited.round && text_of(pdu.meta, "kind") == awaited.kind &&
                   text_of(pdu.meta, "flow") == awaited.flow;
        });
        if (found == d_results.end()) {
            return false;
        }
        const Pdu result = std::move(*found);
        d_results.erase(found);
        guarded("decoded", [&] {
            if (awaited.kind == "frame") {
                take_frame(result, static_cast<Source>(awaited.flow.front() - 'a'));
            } else if (awaited.kind == "relay") {
                d_relay_ok = result.meta.at("ok");
                d_relay_gains =
                    result.meta.has("gains") ? result.meta.at("gains") : pmt::PMT_NIL;
            } else if (result.meta.has("snr_db") && pmt::is_real(result.meta.at("snr_db"))) {
                d_signalling.measure(true, snr_db_of(result.meta));
            }
        });
        return true;
    }

    void take_frame(Pdu frame, Source flow)
    {
        const Arq::Delivered delivered = d_arq.receive(frame.round(), flow, parts_of(frame));
        const Dict meta =
            Dict().set("kind", "packet").set("round", frame.round()).set("flow", name_of(flow));
        for (const Bytes& packet : delivered.packets) {
            publish("out", Pdu{meta, to_pmt(packet)});
            d_delivered_bytes += std::ssize(packet);
        }
        for (const schemes::Loss loss :
             {schemes::Loss::broadcast, schemes::Loss::side_information}) {
            if (text_of(frame.meta, "loss") == schemes::name_of(loss)) {
                d_signalling.count_loss(loss);
            }
        }
        frame.meta.set("new_bytes", delivered.new_bytes);
        publish("frames", frame);
    }

    /// Puts what the node knows into the timetable.
    schemes::SchemePtr set_mode(Round round)
    {
        const ModeNumber number = d_signalling.mode_in(round);
        if (!d_schemes.contains(number)) {
            constexpr size_t most_kept = 32;
            if (d_schemes.size() >= most_kept) {
                d_schemes.clear();
            }
            // A mode that cannot be built loses its frames, and is named only once.
            d_schemes[number] = d_own_scheme;
            guarded("mode", [&] {
                require(number == 0 || d_settings.build, "the relay adapts its mode, and this "
                                                         "node has a fixed one");
                d_schemes[number] = number == 0 ? d_own_scheme : d_settings.build(number);
            });
        }
        const Timetable::Mode mode{d_schemes.at(number), static_cast<uint8_t>(number >> 24)};
        d_timetable.assign(round, mode, rounds_of_modes);
        return mode.scheme;
    }

    void make_plan(mac::Plan plan)
    {
        Header& header = plan.header;
        std::optional<Pdu> payload;
        if (d_settings.is_time_master) {
            announce_modes(header.round);
            const bool has_failed = pmt::is_bool(d_relay_ok) && !pmt::to_bool(d_relay_ok);
            d_signalling.fill_relay(header, plan.frame, has_failed);
        } else if (plan.transmitter == waveform::control_transmitter) {
            if (!d_signalling.fill_control(header) && plan.correction) {
                plan.correction->gain_db = silent_db;
            }
        } else if (d_settings.arq.flow) {
            if (plan.frame >= 0) {
                payload =
                    make_payload(plan.frame, *d_settings.arq.flow, plan.correction.has_value());
            }
            d_signalling.fill_source(header);
        }
        publish("plan", to_pdu(plan));
        report(plan);
        if (payload) {
            publish("payload", *payload);
        }
    }

    void announce_modes(Round now)
    {
        if (d_settings.choose && d_last_mac) {
            guarded("choose", [&] {
                d_signalling.propose(d_settings.choose(survey(now, *d_last_mac)), now);
            });
        }
        // The station may read so far before this block has its report.
        for (Round round = now - d_format.relay_delay; round < now + d_signalling.lead();
             ++round) {
            if (round > d_assigned_until) {
                set_mode(d_assigned_until = round);
            }
        }
    }

    pmt::pmt_t survey(Round now, const Dict& mac) const
    {
        Dict peers;
        for (const auto& [number, peer] : d_signalling.peers()) {
            const Dict described = Dict()
                                       .set("round", peer.round)
                                       .set("bc_snr_db", peer.broadcast.snr_db)
                                       .set("bc_losses", peer.broadcast.losses)
                                       .set("hsi_snr_db", peer.overheard.snr_db)
                                       .set("hsi_losses", peer.overheard.losses)
                                       .set("demand", peer.demand);
            peers.set(std::to_string(number).c_str(), described.to_pmt());
        }
        return Dict()
            .set("round", now + d_signalling.lead())
            .set("mode", d_signalling.mode_in(mac.integer("round")))
            .set("announced", d_signalling.mode_in(now + d_signalling.lead()))
            .set("burst", mac.to_pmt())
            .set("gains", d_relay_gains)
            .set("ok", d_relay_ok)
            .set("peers", peers.to_pmt())
            .to_pmt();
    }

    Pdu make_payload(Round round, Source flow, bool is_sent)
    {
        const std::vector<size_t> part_bytes = set_mode(round)->part_bytes(flow);
        const std::vector<uint64_t> sizes(part_bytes.begin(), part_bytes.end());
        const Dict meta = Dict()
                              .set("kind", "sent")
                              .set("round", round)
                              .set("mode", d_signalling.mode_in(round))
                              .set("part_bytes", pmt::init_u64vector(sizes.size(), sizes));
        return {meta, to_pmt(d_arq.payload(round, part_bytes, is_sent))};
    }

    void report(const mac::Plan& plan)
    {
        const Round round = plan.header.round;
        if (!plan.correction) {
            d_joined_round.reset();
        } else if (!d_joined_round || std::abs(round - d_last_planned) > 1) {
            d_joined_round = round;
        }
        d_last_planned = round;
        const Arq::Counts counts = d_arq.counts();
        Dict state =
            Dict()
                .set("kind", "link")
                .set("round", round)
                .set("mode", d_signalling.mode_in(plan.frame))
                .set("has_header", d_heard.has_header)
                .set("backlog_bytes", d_arq.backlog_bytes())
                .set("delivered_bytes", d_delivered_bytes)
                .set("new_bytes", counts.new_bytes)
                .set("repeated_bytes", counts.repeated_bytes)
                .set("taken_packets", counts.taken_packets)
                .set("dropped_packets", counts.dropped_packets + counts.abandoned_packets)
                .set("frames", counts.frames)
                .set("lost_frames", counts.lost_frames);
        if (d_joined_round) {
            state.set("joined_round", *d_joined_round);
        }
        if (d_heard.snr_db) {
            state.set("snr_db", *d_heard.snr_db);
        }
        publish("report", state);
    }

    waveform::Format d_format;
    Timetable d_timetable;
    schemes::SchemePtr d_own_scheme;
    LinkSettings d_settings;
    Arq d_arq;
    Signalling d_signalling;
    std::map<ModeNumber, schemes::SchemePtr> d_schemes;
    std::deque<Pdu> d_events;
    std::deque<Pdu> d_results;
    std::deque<Awaited> d_awaited;
    /// It waits for its report, whose header says which mode it is in.
    std::optional<Pdu> d_broadcast;
    struct {
        std::optional<double> snr_db;
        bool has_header = false;
    } d_heard;
    std::optional<Dict> d_last_mac;
    pmt::pmt_t d_relay_gains = pmt::PMT_NIL;
    pmt::pmt_t d_relay_ok = pmt::PMT_NIL;
    std::optional<Round> d_last_frame;
    Round d_last_planned = 0;
    /// Of the first burst since the node was last silent.
    std::optional<Round> d_joined_round;
    Round d_first_whole_round = 0;
    Round d_assigned_until = std::numeric_limits<Round>::min();
    int64_t d_delivered_bytes = 0;
};

} // namespace

link_layer::sptr link_layer::make(const waveform::Format& format,
                                  const Timetable& timetable,
                                  const LinkSettings& settings)
{
    require(format.link_headers, "the link layer needs a waveform with link_headers");
    return gnuradio::make_block_sptr<link_layer_impl>(format, timetable, settings);
}

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/side_information.h>

#include "blocks/with_ports.h"
#include "core/dsp.h"
#include "core/require.h"
#include "core/units.h"
#include "side_link/reassembler.h"
#include "side_link/sender.h"

#include <mutex>
#include <thread>
#include <utility>

namespace gr::wplnc::blocks {
namespace {

using namespace std::chrono_literals;
using Clock = side_link::Reassembler::Clock;

class sender_impl : public with_ports<side_information_sender>
{
public:
    sender_impl(const std::string& host, int port, uint64_t stream, double loss, uint64_t seed)
        : gr::block("side_information_sender", no_stream(), no_stream()),
          d_sender(host, port, stream, loss, seed)
    {
        add_outputs({"out"});
        add_input("in", [this](const Pdu& pdu) {
            // The receiver takes frames of one length, whatever the mode.
            Samples frame(pdu.symbols().begin(), pdu.symbols().end());
            if (pdu.meta.has("longest")) {
                const int64_t longest = pdu.meta.integer("longest");
                require_range("longest", longest, std::ssize(frame), 2L * longest_frame);
                frame.resize(longest);
            }
            d_sender.send(pdu.round(), frame);
            publish("out", pdu);
        });
    }

private:
    side_link::Sender d_sender;
};

class receiver_impl : public with_ports<side_information_receiver>
{
public:
    receiver_impl(side_link::Reassembler reassembler,
                  const std::string& host,
                  int port,
                  uint64_t seed)
        : gr::block("side_information_receiver", no_stream(), no_stream()),
          d_reassembler(std::move(reassembler)), d_noise(RandomSequence(seed).branch("side"))
    {
        d_socket.bind(host, port);
        add_outputs({"out", "report"});
        add_input("due", [this](const Pdu& pdu) {
            const bool is_thinned = pdu.meta.has("period");
            if (std::exchange(d_was_thinned, is_thinned) || is_thinned) {
                const std::scoped_lock lock(d_mutex);
                d_reassembler.leave_out(d_last_due + 1, pdu.round());
            }
            d_last_due = std::max(d_last_due, pdu.round());
            mark_due();
        });
        add_input(
            "snr",
            [this](const Pdu& pdu) { change_snr(pdu.meta.number("snr_db"), pdu.round()); },
            Carries::settings);
    }

    int port() const override { return d_socket.port(); }
    void set_snr_db(double snr_db, Round round) override { change_snr(snr_db, round); }

    bool start() override
    {
        d_thread = std::jthread([this](const std::stop_token& token) {
            while (!token.stop_requested()) {
                guarded("receiving", [this] { receive(); });
            }
        });
        return with_ports::start();
    }

    bool stop() override
    {
        d_thread = {};
        return true;
    }

private:
    void mark_due()
    {
        const std::scoped_lock lock(d_mutex);
        d_reassembler.mark_due(d_last_due, Clock::now());
    }

    void on_ending() override
    {
        while (have_all_ended() && d_last_delivered < d_last_due) {
            mark_due();
            pause_briefly();
        }
        with_ports::on_ending();
    }

    void change_snr(double snr_db, Round round)
    {
        const float noise_var = noise_var_for(snr_db);
        const std::scoped_lock lock(d_mutex);
        d_noise_vars.erase(d_noise_vars.lower_bound(round), d_noise_vars.end());
        d_noise_vars[std::max<Round>(round, 0)] = noise_var;
    }

    /// Deadlines count only up to a time before the socket was found empty, so a slow
    /// machine never makes a datagram late that had already arrived.
    void receive()
    {
        const Clock::time_point before = Clock::now();
        const std::optional<side_link::UdpSocket::Packet> packet = d_socket.receive(d_patience);
        d_patience = packet ? 0ms : 10ms;
        const std::scoped_lock lock(d_mutex);
        if (packet) {
            const uint64_t sender =
                uint64_t{packet->sender.sin_addr.s_addr} << 16 | packet->sender.sin_port;
            if (const auto answer = d_reassembler.accept(packet->bytes, sender, Clock::now())) {
                d_socket.send(answer->to_bytes(), &packet->sender);
            }
        }
        while (auto frame = d_reassembler.take(packet ? Clock::time_point::min() : before)) {
            deliver(*frame);
        }
    }

    void deliver(side_link::Frame& frame)
    {
        const float noise_var = std::prev(d_noise_vars.upper_bound(frame.round))->second;
        Samples noise(frame.symbols.size());
        d_noise.branch(frame.round).add_noise(noise, noise_var);

        const side_link::Counts& counts = d_reassembler.counts();
        Dict report;
        report.set("kind", "side_information")
            .set("round", frame.round)
            .set("lost_symbols", frame.lost_symbols)
            .set("datagrams", Dict()
                                  .set("received", counts.received)
                                  .set("lost", counts.lost)
                                  .set("repeated", counts.repeated)
                                  .set("reordered", counts.reordered)
                                  .set("late", counts.late)
                                  .set("foreign", counts.foreign)
                                  .to_pmt());
        if (const double power = mean_power(frame.symbols); power > 0) {
            report.set("snr_db", to_db(power / mean_power(frame.gain) / mean_power(noise)))
                .set("data_snr_db", -to_db(mean_power(noise)));
        }
        dsp::add(frame.symbols, noise.data());
        publish("out",
                Pdu{Dict().set("round", frame.round).set_channel({{frame.gain}, noise_var}),
                    to_pmt(frame.symbols)});
        publish("report", report);
        d_last_delivered = frame.round;
    }

    side_link::UdpSocket d_socket;
    std::chrono::milliseconds d_patience = 0ms;
    std::mutex d_mutex;
    side_link::Reassembler d_reassembler;
    RandomSequence d_noise;
    /// By the round that each holds from.
    std::map<Round, float> d_noise_vars;
    Round d_last_due = -1;
    bool d_was_thinned = false;
    std::atomic<Round> d_last_delivered = -1;
    std::jthread d_thread;
};

} // namespace

side_information_sender::sptr side_information_sender::make(
    const std::string& host, int port, uint64_t stream, double loss, uint64_t seed)
{
    return gnuradio::make_block_sptr<sender_impl>(host, port, stream, loss, seed);
}

side_information_receiver::sptr side_information_receiver::make(int symbols,
                                                                double snr_db,
                                                                const std::string& host,
                                                                int port,
                                                                uint64_t stream,
                                                                uint64_t seed,
                                                                double grace_seconds)
{
    require_range("grace_seconds", grace_seconds, 0, 3600);
    const auto grace = std::chrono::duration_cast<Clock::duration>(
        std::chrono::duration<double>(grace_seconds));
    sptr made = gnuradio::make_block_sptr<receiver_impl>(
        side_link::Reassembler(stream, symbols, grace), host, port, seed);
    made->set_snr_db(snr_db, 0);
    return made;
}

} // namespace gr::wplnc::blocks

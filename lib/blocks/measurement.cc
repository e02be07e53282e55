// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/measurement.h>

#include <gnuradio/wplnc/schemes/delivery.h>

#include "analysis/snapshot.h"
#include "blocks/with_ports.h"
#include "core/require.h"

#include <atomic>
#include <condition_variable>
#include <iostream>
#include <mutex>
#include <utility>

namespace gr::wplnc::blocks {
namespace {

class random_payload_impl : public with_ports<random_payload>
{
public:
    random_payload_impl(size_t bytes, Source source, uint64_t seed)
        : gr::block("random_payload", no_stream(), no_stream())
    {
        require_range("bytes", bytes, size_t{1}, size_t{1} << 24);
        add_outputs({"out"});
        add_input("request", [this, bytes, source, seed](const Pdu& request) {
            const Round round = request.round();
            const size_t asked = pmt::is_u8vector(request.data) ? request.bytes().size() : 0;
            publish("out", Pdu{Dict().set("round", round),
                               to_pmt(schemes::random_payload(seed, source, round,
                                                              asked > 0 ? asked : bytes))});
        });
    }
};

class error_counter_impl : public with_ports<error_counter>
{
public:
    explicit error_counter_impl(uint64_t print_every)
        : gr::block("error_counter", no_stream(), no_stream()), d_print_every(print_every)
    {
        add_outputs({"report"});
        add_joined_inputs("sent", "received", [this](const Pdu& sent, const Pdu& received) {
            count(sent, received);
        });
    }

    uint64_t frames() const override { return d_frames; }
    uint64_t frame_errors() const override { return d_frame_errors; }
    uint64_t undetected_errors() const override { return d_undetected_errors; }

    std::string totals() const override
    {
        return std::to_string(d_frames) + " frames, " + std::to_string(d_frame_errors) +
               " in error, " + std::to_string(d_undetected_errors) + " undetected";
    }

    void reset() override { d_frames = d_frame_errors = d_undetected_errors = 0; }

private:
    void on_ending() override
    {
        if (have_all_ended() && d_print_every > 0 &&
            (d_frames == 0 || d_frames % d_print_every != 0)) {
            print();
        }
        with_ports::on_ending();
    }

    void print() const { std::cout << alias() + ": " + totals() + "\n" << std::flush; }

    /// A plain PDU is one part that was delivered.
    static schemes::Delivery as_delivery(const Pdu& pdu)
    {
        const std::span<const uint8_t> bytes = pdu.bytes();
        schemes::Delivery delivery;
        delivery.append(bytes.size(), Bytes(bytes.begin(), bytes.end()));
        if (pdu.meta.has("part_valid")) {
            delivery.part_bytes = pmt::u64vector_elements(pdu.meta.at("part_bytes"));
            delivery.part_valid = pmt::u8vector_elements(pdu.meta.at("part_valid"));
        }
        return delivery;
    }

    void count(const Pdu& sent, const Pdu& received)
    {
        const schemes::Verdict verdict = schemes::judge(as_delivery(received), sent.bytes());
        ++d_frames;
        d_frame_errors += verdict.complete && !verdict.undetected_error ? 0 : 1;
        d_undetected_errors += verdict.undetected_error ? 1 : 0;
        if (d_print_every > 0 && d_frames % d_print_every == 0) {
            print();
        }
        publish("report", Dict(received.meta)
                              .set("kind", "verdict")
                              .set("complete", verdict.complete)
                              .set("undetected_error", verdict.undetected_error)
                              .set("correct_bytes", verdict.correct_bytes));
    }

    uint64_t d_print_every;
    std::atomic<uint64_t> d_frames = 0;
    std::atomic<uint64_t> d_frame_errors = 0;
    std::atomic<uint64_t> d_undetected_errors = 0;
};

class constellation_probe_impl : public with_ports<constellation_probe>
{
public:
    explicit constellation_probe_impl(const std::string& label)
        : gr::block("constellation_probe", no_stream(), no_stream())
    {
        add_outputs({"report"});
        add_input("in", [this, label](const Pdu& pdu) {
            if (!analysis::has_snapshot(pdu.round()) || pdu.relay() > 0) {
                return;
            }
            const Channel channel = pdu.meta.channel(pdu.meta.has("gain_a") ? 2 : 1, 1.0F);
            Dict report = Dict().set("kind", label.c_str()).set("round", pdu.round());
            if (pdu.meta.has("stage")) {
                report.set("stage", pdu.meta.at("stage"));
            }
            publish("report",
                    report.set("symbols", to_pmt(analysis::snapshot(pdu.symbols(),
                                                                    channel.gains.front()))));
        });
    }

    /// Most rounds have no snapshot, and need not wake the block's thread.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port != symbol("in") || may_have_snapshot(message)) {
            gr::block::post(std::move(port), std::move(message));
        }
    }

private:
    static bool may_have_snapshot(const pmt::pmt_t& message)
    {
        try {
            const Pdu pdu = Pdu::parse(message);
            return !pdu.meta.has("round") || analysis::has_snapshot(pdu.round());
        } catch (const std::exception&) {
            return true; // the handler reports it
        }
    }
};

class message_queue_impl : public with_ports<message_queue>
{
public:
    message_queue_impl() : gr::block("message_queue", no_stream(), no_stream())
    {
        listen_on("in", Carries::data, [this](const pmt::pmt_t& message) { keep(message); });
    }

    /// The sender's thread queues the message, which saves waking this block's.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port == symbol("in")) {
            keep(message);
        } else {
            gr::block::post(std::move(port), std::move(message));
        }
    }

    std::vector<pmt::pmt_t> take(double patience_seconds) override
    {
        require_range("patience_seconds", patience_seconds, 0, 1e6);
        std::unique_lock lock(d_queue_mutex);
        d_arrived.wait_for(lock, std::chrono::duration<double>(patience_seconds),
                           [this] { return !d_messages.empty(); });
        return std::exchange(d_messages, {});
    }

private:
    void keep(const pmt::pmt_t& message)
    {
        const std::scoped_lock lock(d_queue_mutex);
        d_messages.push_back(message);
        d_arrived.notify_all();
    }

    std::mutex d_queue_mutex;
    std::condition_variable d_arrived;
    std::vector<pmt::pmt_t> d_messages;
};

} // namespace

random_payload::sptr random_payload::make(size_t bytes, Source source, uint64_t seed)
{
    return gnuradio::make_block_sptr<random_payload_impl>(bytes, source, seed);
}

error_counter::sptr error_counter::make(uint64_t print_every)
{
    return gnuradio::make_block_sptr<error_counter_impl>(print_every);
}

constellation_probe::sptr constellation_probe::make(const std::string& label)
{
    return gnuradio::make_block_sptr<constellation_probe_impl>(label);
}

message_queue::sptr message_queue::make()
{
    return gnuradio::make_block_sptr<message_queue_impl>();
}

} // namespace gr::wplnc::blocks

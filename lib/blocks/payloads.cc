// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/payloads.h>

#include "blocks/stream_sink.h"
#include "core/require.h"

#include <deque>

namespace gr::wplnc::blocks {
namespace {

constexpr size_t length_bytes = 3;

class payload_packer_impl : public stream_sink<payload_packer, uint8_t>
{
public:
    explicit payload_packer_impl(size_t bytes)
        : gr::block("payload_packer", stream_of<uint8_t>(), no_stream()), d_bytes(bytes)
    {
        add_outputs({"out"});
    }

private:
    int take(std::span<const uint8_t> bytes, uint64_t /*offset*/) override
    {
        bytes = bytes.first(std::min(bytes.size(), d_bytes - d_payload.size()));
        d_payload.insert(d_payload.end(), bytes.begin(), bytes.end());
        if (d_payload.size() == d_bytes) {
            flush();
        }
        return static_cast<int>(bytes.size());
    }

    void flush() override
    {
        const size_t length = d_payload.size() - length_bytes;
        if (length == 0) {
            return;
        }
        for (size_t i = 0; i < length_bytes; ++i) {
            d_payload[i] = static_cast<uint8_t>(length >> 8 * (length_bytes - 1 - i));
        }
        publish("out", Pdu{Dict().set("round", d_round++), to_pmt(d_payload)});
        d_payload.resize(length_bytes);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        // Before anything is taken, since stopping the flowgraph interrupts the wait.
        wait_for_room();
        return stream_sink::general_work(room, available, in, out);
    }

    size_t d_bytes;
    Bytes d_payload = Bytes(length_bytes);
    Round d_round = 0;
};

class payload_unpacker_impl : public with_ports<payload_unpacker>
{
public:
    payload_unpacker_impl()
        : gr::sync_block("payload_unpacker", no_stream(), stream_of<uint8_t>())
    {
        add_outputs({});
        add_input("in", [this](const Pdu& pdu) { queue(pdu); });
    }

    int work(int room, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out) override
    {
        if (d_queued.empty()) {
            return have_all_ended() ? WORK_DONE : 0;
        }
        Bytes& first = d_queued.front();
        const int count = std::min(room, static_cast<int>(first.size()));
        std::copy_n(first.begin(), count, static_cast<uint8_t*>(out[0]));
        first.erase(first.begin(), first.begin() + count);
        if (first.empty()) {
            d_queued.pop_front();
        }
        hold("in", d_queued.size());
        return count;
    }

private:
    void on_ending() override {}

    void queue(const Pdu& pdu)
    {
        const Round round = pdu.round();
        if (const auto last = std::exchange(d_last_round, round); last && round - 1 > *last) {
            complain("the frames between rounds " + std::to_string(*last) + " and " +
                     std::to_string(round) + " are lost");
        }
        require(!pdu.meta.has("part_valid") ||
                    std::ranges::count(Pdu{{}, pdu.meta.at("part_valid")}.bytes(), 0) == 0,
                "the frame of round ", round, " is lost");
        const std::span<const uint8_t> payload = pdu.bytes();
        size_t length = 0;
        for (const uint8_t byte : payload.first(std::min(length_bytes, payload.size()))) {
            length = length << 8 | byte;
        }
        if (length > 0) {
            require(length_bytes + length <= payload.size(), "the payload of round ", round,
                    " is not from a payload_packer");
            const std::span data = payload.subspan(length_bytes, length);
            d_queued.emplace_back(data.begin(), data.end());
            hold("in", d_queued.size());
        }
    }

    std::deque<Bytes> d_queued;
    std::optional<Round> d_last_round;
};

class lockstep_impl : public with_ports<lockstep>
{
public:
    explicit lockstep_impl(int sources)
        : gr::block("lockstep", no_stream(), no_stream()), d_queues(sources)
    {
        add_outputs({});
        for (size_t source = 0; source < d_queues.size(); ++source) {
            message_port_register_out(pmt::mp(port("out_", source)));
            add_input(port("in_", source), [this, source](const Pdu& pdu) {
                d_queues[source].push_back(pdu);
                release();
            });
        }
    }

private:
    static std::string port(const char* prefix, size_t source)
    {
        return std::string(prefix) + name_of(static_cast<Source>(source));
    }

    void on_ending() override
    {
        release();
        with_ports::on_ending();
    }

    bool has_round() const
    {
        for (size_t source = 0; source < d_queues.size(); ++source) {
            if (d_queues[source].empty() && !has_ended(port("in_", source))) {
                return false;
            }
        }
        return !std::ranges::all_of(d_queues, &std::deque<Pdu>::empty);
    }

    void release()
    {
        for (; has_round(); ++d_round) {
            for (size_t source = 0; source < d_queues.size(); ++source) {
                Pdu pdu{{}, to_pmt(Bytes())};
                if (!d_queues[source].empty()) {
                    pdu = d_queues[source].front();
                    d_queues[source].pop_front();
                }
                pdu.meta.set("round", d_round);
                publish(port("out_", source).c_str(), pdu);
            }
        }
        for (size_t source = 0; source < d_queues.size(); ++source) {
            hold(port("in_", source), d_queues[source].size());
        }
    }

    std::vector<std::deque<Pdu>> d_queues;
    Round d_round = 0;
};

} // namespace

payload_packer::sptr payload_packer::make(size_t bytes)
{
    require_range("bytes", bytes, length_bytes + 1, size_t{1} << 24);
    return gnuradio::make_block_sptr<payload_packer_impl>(bytes);
}

payload_unpacker::sptr payload_unpacker::make()
{
    return gnuradio::make_block_sptr<payload_unpacker_impl>();
}

lockstep::sptr lockstep::make(int sources)
{
    require_range("sources", sources, 1, max_sources);
    return gnuradio::make_block_sptr<lockstep_impl>(sources);
}

} // namespace gr::wplnc::blocks

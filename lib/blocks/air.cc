// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/air.h>

#include "air/protocol.h"
#include "blocks/with_ports.h"
#include "core/require.h"

#include <boost/thread/thread.hpp>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <deque>

namespace gr::wplnc::blocks {
namespace {

using namespace std::chrono_literals;
using air::Kind;

struct AsyncMessage {
    Dict fields;

    pmt::pmt_t to_pmt() const { return pmt::cons(pmt::mp("uhd_async_msg"), fields.to_pmt()); }
};

double checked_rate(double sample_rate)
{
    require_range("sample_rate", sample_rate, 1, 1e12);
    return sample_rate;
}

/// Waits a moment, and lets the flowgraph stop. Returning from work() with nothing instead
/// would make the scheduler sleep through the next message.
std::optional<air::Received> poll(air::Socket& socket)
{
    boost::this_thread::interruption_point();
    return socket.receive(20ms);
}

class air_sink_impl : public with_ports<air_sink>
{
public:
    air_sink_impl(const std::string& address,
                  std::string node,
                  double sample_rate,
                  const std::string& length_tag)
        : gr::sync_block("air_sink", stream_of<Sample>(), no_stream()),
          d_socket(air::Socket::connect_to(address)), d_node(std::move(node)),
          d_sample_rate(checked_rate(sample_rate)), d_length_tag(pmt::mp(length_tag))
    {
        add_outputs({"async_msgs"});
        add_input("silence", [this](const Pdu& pdu) {
            d_silences.push_back({pdu.meta.has("offset") ? pdu.meta.integer("offset") : 0,
                                  to_sample(pdu.meta.at("time"), d_sample_rate)});
            pass_on_silences();
        });
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& /*out*/) override
    {
        if (d_missing == 0) {
            const int stray = samples_before_burst(count);
            if (stray > 0) {
                complain("dropped " + std::to_string(stray) + " samples outside a burst");
                return consumed(stray);
            }
        }
        count = static_cast<int>(std::min<int64_t>(count, d_missing));
        const auto* samples = static_cast<const Sample*>(in[0]);
        d_burst.insert(d_burst.end(), samples, samples + count);
        d_missing -= count;
        if (d_missing == 0) {
            d_socket.send({Kind::burst, d_time, d_node}, d_burst);
            // As with UHD, a burst without a time follows the one before.
            d_time += std::ssize(d_burst);
            d_burst.clear();
            consumed(count);
            std::optional<air::Received> answer;
            while (!answer) {
                answer = poll(d_socket);
            }
            report(*answer);
            return count;
        }
        return consumed(count);
    }

private:
    struct Silence {
        int64_t offset;
        int64_t until;
    };

    /// Starts a burst if the first sample has its tags.
    int samples_before_burst(int count)
    {
        const uint64_t start = nitems_read(0);
        std::vector<tag_t> tags;
        get_tags_in_range(tags, 0, start, start + count);
        for (const tag_t& tag : tags) {
            const bool is_length = pmt::eq(tag.key, d_length_tag);
            if (tag.offset != start) {
                count =
                    is_length ? std::min(count, static_cast<int>(tag.offset - start)) : count;
            } else if (is_length) {
                guarded("the length tag",
                        [&] { d_missing = std::max(0L, pmt::to_long(tag.value)); });
            } else if (pmt::eq(tag.key, pmt::mp("tx_time"))) {
                guarded("tx_time", [&] { d_time = to_sample(tag.value, d_sample_rate); });
            }
        }
        return d_missing > 0 ? 0 : count;
    }

    int consumed(int count)
    {
        d_items_taken += count;
        pass_on_silences();
        return count;
    }

    /// A message can overtake the burst that it follows, so it waits for the stream.
    void pass_on_silences()
    {
        for (; !d_silences.empty() && d_silences.front().offset <= d_items_taken;
             d_silences.pop_front()) {
            d_socket.send({Kind::silent_until, d_silences.front().until, d_node});
        }
    }

    void report(const air::Received& answer)
    {
        if (answer.kind == Kind::refused) {
            complain(answer.text);
            return;
        }
        const pmt::pmt_t time = to_time(std::max<int64_t>(answer.time, 0), d_sample_rate);
        const auto seconds = static_cast<long>(pmt::to_uint64(pmt::tuple_ref(time, 0)));
        const char* event = answer.kind == Kind::burst_ack ? "burst_ack" : "time_error";
        publish("async_msgs",
                AsyncMessage{Dict()
                                 .set("event_code", pmt::list1(pmt::mp(event)))
                                 .set("channel", pmt::from_uint64(0))
                                 .set("time_spec", pmt::cons(pmt::from_long(seconds),
                                                             pmt::tuple_ref(time, 1)))});
    }

    air::Socket d_socket;
    std::string d_node;
    double d_sample_rate;
    pmt::pmt_t d_length_tag;
    Samples d_burst;
    int64_t d_missing = 0;
    int64_t d_time = 0;
    int64_t d_items_taken = 0;
    std::deque<Silence> d_silences;
};

class air_source_impl : public with_ports<air_source>
{
public:
    air_source_impl(const std::string& address,
                    std::string node,
                    double sample_rate,
                    double frequency_hz)
        : gr::sync_block("air_source", no_stream(), stream_of<Sample>()),
          d_socket(air::Socket::connect_to(address)), d_node(std::move(node)),
          d_sample_rate(checked_rate(sample_rate)), d_frequency_hz(frequency_hz)
    {
        set_min_output_buffer(0, 1 << 16);
        add_outputs({"async_msgs"});
    }

    bool start() override
    {
        d_socket.send({Kind::listen, 0, d_node});
        return with_ports::start();
    }

    int work(int room, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out) override
    {
        // Return now and then, so that a watchdog can tell this thread from a lost one.
        const auto deadline = std::chrono::steady_clock::now() + 1s;
        while (d_position == d_samples.size()) {
            if (detail()->output(0)->done()) {
                return WORK_DONE;
            }
            if (std::chrono::steady_clock::now() > deadline) {
                return 0;
            }
            std::optional<air::Received> polled = poll(d_socket);
            if (!polled) {
                continue;
            }
            air::Received& message = *polled;
            if (message.kind != Kind::samples) {
                complain(message.text);
                return WORK_DONE;
            }
            if (message.time != d_next_time) {
                anchor(message.time);
            }
            d_next_time = message.time + std::ssize(message.samples);
            d_samples = std::move(message.samples);
            d_position = 0;
        }
        const size_t count = std::min<size_t>(room, d_samples.size() - d_position);
        std::copy_n(&d_samples[d_position], count, static_cast<Sample*>(out[0]));
        d_position += count;
        return static_cast<int>(count);
    }

private:
    void anchor(int64_t time)
    {
        add_item_tag(0, nitems_written(0), pmt::mp("rx_time"), to_time(time, d_sample_rate));
        add_item_tag(0, nitems_written(0), pmt::mp("rx_rate"), pmt::from_double(d_sample_rate));
        add_item_tag(0, nitems_written(0), pmt::mp("rx_freq"),
                     pmt::from_double(d_frequency_hz));
        if (d_next_time) {
            publish("async_msgs", AsyncMessage{Dict().set("overflows", pmt::from_uint64(1))});
        }
    }

    air::Socket d_socket;
    std::string d_node;
    double d_sample_rate;
    double d_frequency_hz;
    Samples d_samples;
    size_t d_position = 0;
    std::optional<int64_t> d_next_time;
};

} // namespace

air_sink::sptr air_sink::make(const std::string& address,
                              const std::string& node,
                              double sample_rate,
                              const std::string& length_tag)
{
    return gnuradio::make_block_sptr<air_sink_impl>(address, node, sample_rate, length_tag);
}

air_source::sptr air_source::make(const std::string& address,
                                  const std::string& node,
                                  double sample_rate,
                                  double frequency_hz)
{
    return gnuradio::make_block_sptr<air_source_impl>(address, node, sample_rate, frequency_hz);
}

} // namespace gr::wplnc::blocks

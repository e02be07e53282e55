// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/front_end.h"
#include "virtual_usrp/streamer.h"

#include <condition_variable>
#include <deque>
#include <thread>

namespace gr::wplnc::virtual_usrp {
namespace {

using namespace std::chrono;
using Event = uhd::async_metadata_t;

/// A burst without a time starts this long after its first packet.
constexpr double untimed_lead_seconds = 0.05;
/// send() blocks while the device holds more than this.
constexpr double buffer_seconds = 0.25;
constexpr size_t most_unread_events = 1000;

class Transmitter : public Streamer<uhd::tx_streamer>
{
public:
    using Streamer::Streamer;

    size_t send(const buffs_type& buffers,
                size_t count,
                const uhd::tx_metadata_t& metadata,
                double timeout) override
    {
        if (count > 0 && !wait_for_room(timeout)) {
            return 0;
        }
        d_is_in_burst &= !metadata.start_of_burst;
        if (metadata.has_time_spec) {
            d_next = d_antenna->to_sample(metadata.time_spec);
        }
        if (count > 0) {
            transmit(buffers, count, metadata.end_of_burst);
        }
        if (metadata.end_of_burst) {
            if (d_is_in_burst) {
                report(Event::EVENT_CODE_BURST_ACK);
            }
            d_is_in_burst = false;
            d_next.reset();
        }
        return count;
    }

    bool recv_async_msg(Event& event, double timeout) override
    {
        std::unique_lock lock(d_mutex);
        if (!d_has_event.wait_for(lock, duration<double>(timeout),
                                  [this] { return !d_events.empty(); })) {
            return false;
        }
        event = d_events.front();
        d_events.pop_front();
        return true;
    }

private:
    struct Held {
        int64_t end;
        int64_t count;
    };

    int64_t in_samples(double seconds) const
    {
        return std::llround(seconds * d_antenna->sample_rate());
    }

    bool wait_for_room(double timeout)
    {
        const auto deadline = steady_clock::now() + duration<double>(timeout);
        while (d_held_samples > in_samples(buffer_seconds)) {
            const int64_t now = d_antenna->now();
            if (d_held.front().end > now) {
                if (steady_clock::now() > deadline) {
                    return false;
                }
                std::this_thread::sleep_for(2ms);
            }
            for (; !d_held.empty() && d_held.front().end <= now; d_held.pop_front()) {
                d_held_samples -= d_held.front().count;
            }
        }
        return true;
    }

    void transmit(const buffs_type& buffers, size_t count, bool is_last)
    {
        d_antenna->check_rate(d_antenna->tx);
        const int64_t first =
            d_next ? *d_next
                   : std::max(d_antenna->now() + in_samples(untimed_lead_seconds),
                              d_held.empty() ? 0 : d_held.back().end);
        const int64_t end = first + static_cast<int64_t>(count);
        d_burst_start = d_is_in_burst ? d_burst_start : first;
        for (size_t channel = 0; channel < d_antennas.size(); ++channel) {
            const Antenna& antenna = *d_antennas[channel];
            Samples samples = d_format.read(buffers[channel], count);
            const int64_t time = radiate(antenna, {d_burst_start, first, is_last}, samples);
            d_socket.send({d_is_in_burst ? air::Kind::more_of_burst : air::Kind::burst, time,
                           antenna.node()},
                          samples);
        }
        bool is_in_time = true;
        for (const auto& antenna : d_antennas) {
            is_in_time &= antenna->reply_on(d_socket).kind == air::Kind::burst_ack;
        }
        if (is_in_time) {
            d_held.push_back({end, end - first});
            d_held_samples += end - first;
            d_is_in_burst = true;
            d_next = end;
            return;
        }
        // As on a USRP, the next packet is judged afresh, so a burst can go out in part.
        report(d_is_in_burst ? Event::EVENT_CODE_UNDERFLOW : Event::EVENT_CODE_TIME_ERROR);
        d_is_in_burst = false;
        d_next.reset();
    }

    void report(Event::event_code_t code)
    {
        const Event event{.channel = 0,
                          .has_time_spec = d_next.has_value(),
                          .time_spec = d_antenna->to_time(d_next.value_or(0)),
                          .event_code = code,
                          .user_payload = {}};
        const std::scoped_lock lock(d_mutex);
        if (d_events.size() == most_unread_events) {
            d_events.pop_front();
        }
        d_events.push_back(event);
        d_has_event.notify_one();
    }

    bool d_is_in_burst = false;
    int64_t d_burst_start = 0;
    std::optional<int64_t> d_next;
    /// Sent, and perhaps not yet on the air.
    std::deque<Held> d_held;
    int64_t d_held_samples = 0;

    std::mutex d_mutex;
    std::condition_variable d_has_event;
    std::deque<Event> d_events;
};

} // namespace

uhd::tx_streamer::sptr make_transmitter(const Antennas& antennas,
                                        const uhd::stream_args_t& args)
{
    return std::make_shared<Transmitter>(antennas, args);
}

} // namespace gr::wplnc::virtual_usrp

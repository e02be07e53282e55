// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/front_end.h"
#include "virtual_usrp/streamer.h"

#include <uhd/exception.hpp>

#include <algorithm>
#include <deque>
#include <utility>

namespace gr::wplnc::virtual_usrp {
namespace {

using namespace std::chrono;
using Command = uhd::stream_cmd_t;
using Metadata = uhd::rx_metadata_t;

/// What one antenna has heard, and the host has not taken yet.
struct Feed {
    std::shared_ptr<Antenna> antenna;
    RxFrontEnd front_end;
    std::deque<air::Received> queue;

    void drop_before(int64_t time)
    {
        while (!queue.empty() &&
               queue.front().time + std::ssize(queue.front().samples) <= time) {
            queue.pop_front();
        }
        if (!queue.empty() && queue.front().time < time) {
            Samples& samples = queue.front().samples;
            samples.erase(samples.begin(), samples.begin() + (time - queue.front().time));
            queue.front().time = time;
        }
    }

    void drop_front(size_t count)
    {
        air::Received& front = queue.front();
        front.samples.erase(front.samples.begin(),
                            front.samples.begin() + static_cast<ptrdiff_t>(count));
        front.time += static_cast<int64_t>(count);
        if (front.samples.empty()) {
            queue.pop_front();
        }
    }
};

class Receiver : public Streamer<uhd::rx_streamer>
{
public:
    Receiver(const Antennas& antennas, const uhd::stream_args_t& args, double buffer_seconds)
        : Streamer(antennas, args),
          d_capacity(std::llround(buffer_seconds * d_antenna->sample_rate()))
    {
        for (const auto& antenna : antennas) {
            d_feeds.push_back({antenna, {antenna, antennas.size() == 1}, {}});
        }
    }

    void issue_stream_cmd(const Command& command) override
    {
        const std::scoped_lock lock(d_mutex);
        const bool is_timed = !command.stream_now;
        if (command.stream_mode == Command::STREAM_MODE_STOP_CONTINUOUS) {
            stop();
            return;
        }
        d_antenna->check_rate(d_antenna->rx);
        d_start = is_timed ? d_antenna->to_sample(command.time_spec) : d_antenna->now();
        if (is_timed && d_start < d_antenna->now()) {
            d_is_late = true;
            return;
        }
        const bool is_endless = command.stream_mode == Command::STREAM_MODE_START_CONTINUOUS;
        d_wanted = is_endless ? std::numeric_limits<size_t>::max() : command.num_samps;
        for (const Feed& feed : d_feeds) {
            d_socket.send({air::Kind::listen, 0, feed.antenna->node()});
        }
    }

    size_t recv(const buffs_type& buffers,
                size_t room,
                Metadata& metadata,
                double timeout,
                bool one_packet) override
    {
        const std::scoped_lock lock(d_mutex);
        const auto deadline = steady_clock::now() + duration<double>(timeout);
        metadata.reset();
        size_t count = 0;
        while (count < room && !metadata.end_of_burst && !(one_packet && count > 0)) {
            const Metadata::error_code_t error =
                wait(ceil<milliseconds>(deadline - steady_clock::now()));
            if (error != Metadata::ERROR_CODE_NONE) {
                // Samples come first; the error is still there at the next call.
                if (count == 0) {
                    acknowledge(metadata.error_code = error);
                }
                break;
            }
            count += take(buffers, count, room - count, metadata);
        }
        return count;
    }

private:
    Metadata::error_code_t wait(milliseconds patience)
    {
        if (d_is_late) {
            return Metadata::ERROR_CODE_LATE_COMMAND;
        }
        const auto deadline = steady_clock::now() + patience;
        while (std::optional<air::Received> message = d_socket.receive(
                   !align() ? std::max(0ms, ceil<milliseconds>(deadline - steady_clock::now()))
                            : 0ms)) {
            queue(std::move(*message));
        }
        if (!align()) {
            return Metadata::ERROR_CODE_TIMEOUT;
        }
        const int64_t first = d_feeds.front().queue.front().time;
        return d_next.value_or(first) == first ? Metadata::ERROR_CODE_NONE
                                               : Metadata::ERROR_CODE_OVERFLOW;
    }

    void acknowledge(Metadata::error_code_t error)
    {
        d_is_late = false;
        if (error == Metadata::ERROR_CODE_OVERFLOW) {
            d_next.reset();
        }
    }

    void queue(air::Received message)
    {
        if (message.kind == air::Kind::refused) {
            throw uhd::value_error(message.text);
        }
        for (Feed& feed : d_feeds) {
            if (d_wanted > 0 && feed.antenna->node() == message.text) {
                if (!feed.queue.empty() &&
                    message.time - feed.queue.front().time > d_capacity) {
                    feed.queue.clear();
                }
                feed.queue.push_back(std::move(message));
                feed.drop_before(d_start);
                return;
            }
        }
    }

    /// Whether every channel has samples from one and the same time on.
    bool align()
    {
        const auto first_of = [](const Feed& feed) { return feed.queue.front().time; };
        while (std::ranges::none_of(d_feeds,
                                    [](const Feed& feed) { return feed.queue.empty(); })) {
            const auto [earliest, latest] = std::ranges::minmax_element(d_feeds, {}, first_of);
            if (first_of(*earliest) == first_of(*latest)) {
                // Once the stream runs, its start must not hide a clock that is set back.
                d_start = std::numeric_limits<int64_t>::min();
                return true;
            }
            earliest->drop_before(first_of(*latest));
        }
        return false;
    }

    size_t take(const buffs_type& buffers, size_t offset, size_t room, Metadata& metadata)
    {
        const int64_t time = d_feeds.front().queue.front().time;
        size_t count = std::min(room, d_wanted);
        for (const Feed& feed : d_feeds) {
            count = std::min(count, feed.queue.front().samples.size());
        }
        for (size_t channel = 0; channel < d_feeds.size(); ++channel) {
            Feed& feed = d_feeds[channel];
            const std::span samples = std::span(feed.queue.front().samples).first(count);
            const uhd::time_spec_t stamp = feed.front_end.receive(time, samples);
            if (offset == 0) {
                metadata.has_time_spec = true;
                metadata.time_spec = stamp;
            }
            d_format.write(samples, buffers[channel], offset);
            feed.drop_front(count);
        }
        d_next = time + static_cast<int64_t>(count);
        d_wanted -= count;
        if (d_wanted == 0) {
            metadata.end_of_burst = true;
            stop();
        }
        return count;
    }

    void stop()
    {
        for (Feed& feed : d_feeds) {
            d_socket.send({air::Kind::stop_listening, 0, feed.antenna->node()});
            feed.queue.clear();
        }
        d_wanted = 0;
        d_next.reset();
    }

    std::mutex d_mutex;
    int64_t d_capacity;
    std::vector<Feed> d_feeds;
    int64_t d_start = 0;
    size_t d_wanted = 0;
    /// The time of the sample that follows the last one given out.
    std::optional<int64_t> d_next;
    bool d_is_late = false;
};

} // namespace

uhd::rx_streamer::sptr
make_receiver(const Antennas& antennas, const uhd::stream_args_t& args, double buffer_seconds)
{
    return std::make_shared<Receiver>(antennas, args, buffer_seconds);
}

} // namespace gr::wplnc::virtual_usrp

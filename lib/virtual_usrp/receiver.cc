// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/streamer.h"

#include <uhd/exception.hpp>

#include <deque>
#include <utility>

namespace gr::wplnc::virtual_usrp {
namespace {

using namespace std::chrono;
using Command = uhd::stream_cmd_t;
using Metadata = uhd::rx_metadata_t;

class Receiver : public Streamer<uhd::rx_streamer>
{
public:
    Receiver(std::shared_ptr<Antenna> antenna,
             const uhd::stream_args_t& args,
             double buffer_seconds)
        : Streamer(std::move(antenna), args),
          d_capacity(std::llround(buffer_seconds * d_antenna->sample_rate()))
    {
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
        d_socket.send({air::Kind::listen, 0, d_antenna->node()});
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
            count += take(buffers[0], count, room - count, metadata);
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
                   d_queue.empty()
                       ? std::max(0ms, ceil<milliseconds>(deadline - steady_clock::now()))
                       : 0ms)) {
            queue(std::move(*message));
        }
        if (d_queue.empty()) {
            return Metadata::ERROR_CODE_TIMEOUT;
        }
        const int64_t first = d_queue.front().time;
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
        if (d_wanted == 0 || message.time + std::ssize(message.samples) <= d_start) {
            return;
        }
        drop_front(message, std::max<int64_t>(0, d_start - message.time));
        // Once the stream runs, its start must not hide a clock that is set back.
        d_start = std::numeric_limits<int64_t>::min() / 2;
        if (!d_queue.empty() && message.time - d_queue.front().time > d_capacity) {
            d_queue.clear();
        }
        d_queue.push_back(std::move(message));
    }

    size_t take(void* buffer, size_t offset, size_t room, Metadata& metadata)
    {
        air::Received& front = d_queue.front();
        const size_t count = std::min({room, front.samples.size(), d_wanted});
        if (offset == 0) {
            metadata.has_time_spec = true;
            metadata.time_spec = d_antenna->to_time(front.time);
        }
        const std::span samples = std::span(front.samples).first(count);
        d_antenna->pass(d_antenna->rx, -1, front.time, samples);
        d_format.write(samples, buffer, offset);
        drop_front(front, std::ssize(samples));
        d_next = front.time;
        if (front.samples.empty()) {
            d_queue.pop_front();
        }
        d_wanted -= count;
        if (d_wanted == 0) {
            metadata.end_of_burst = true;
            stop();
        }
        return count;
    }

    static void drop_front(air::Received& message, int64_t count)
    {
        message.samples.erase(message.samples.begin(), message.samples.begin() + count);
        message.time += count;
    }

    void stop()
    {
        d_socket.send({air::Kind::stop_listening, 0, d_antenna->node()});
        d_wanted = 0;
        d_queue.clear();
        d_next.reset();
    }

    std::mutex d_mutex;
    int64_t d_capacity;
    std::deque<air::Received> d_queue;
    int64_t d_start = 0;
    size_t d_wanted = 0;
    /// The time of the sample that follows the last one given out.
    std::optional<int64_t> d_next;
    bool d_is_late = false;
};

} // namespace

uhd::rx_streamer::sptr make_receiver(std::shared_ptr<Antenna> antenna,
                                     const uhd::stream_args_t& args,
                                     double buffer_seconds)
{
    return std::make_shared<Receiver>(std::move(antenna), args, buffer_seconds);
}

} // namespace gr::wplnc::virtual_usrp

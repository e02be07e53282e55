// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <atomic>
#include <functional>
#include <map>
#include <mutex>

namespace gr::wplnc::blocks {

/// Ends a block after its last message, so that a finite flowgraph loses nothing.
///
/// GNU Radio posts "done" along each message edge of a block that ends, without the port, and
/// the first of them ends the receiver. Here a port has ended once all of our own blocks that
/// feed it have. Ports that other blocks feed end together, after a "done" for each.
class Ending
{
public:
    using Handler = std::function<void(const pmt::pmt_t&)>;

    Ending(const Ending&) = delete;
    Ending& operator=(const Ending&) = delete;
    virtual ~Ending() = default;

protected:
    /// The end of a port that carries only settings is not waited for.
    enum class Carries : uint8_t { data, settings };

    explicit Ending(gr::block& block);

    void listen_on(const std::string& port, Carries carries, Handler handle);
    /// From the block's start().
    void begin();

    /// True once the port's last message is handled.
    bool has_ended(const std::string& port) const { return d_inputs.at(port).has_ended; }
    bool have_all_ended() const;
    /// Some port may have ended. By default the block ends when all have.
    virtual void on_ending();
    /// A block with a stream then returns WORK_DONE.
    void finish();

    /// Messages that the block has taken from this port and not yet used.
    void hold(const std::string& port, size_t count) { d_inputs.at(port).held = count; }
    /// Message queues have no limit, so a source waits while any after it is long.
    void wait_for_room() const;

private:
    struct Input {
        Carries carries = Carries::data;
        Handler handle;
        bool has_ended = false;
        std::atomic<size_t> held = 0;
    };

    void on_system(const pmt::pmt_t& message);
    std::vector<std::string> ports_without_feeders();
    size_t longest_backlog() const;

    gr::block& d_block;
    std::map<std::string, Input> d_inputs;
    size_t d_dones = 0;
    std::mutex d_feeders_mutex;
    std::map<long, std::weak_ptr<basic_block>> d_feeders;
};

/// Sleeps a moment, unless the flowgraph is being stopped.
void pause_briefly();

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::wplnc {

/// Does jobs side by side, and hands on their results in the order in which they were given.
class OrderedPool
{
public:
    /// A job returns what hands on its result. Neither may throw.
    using Handing = std::function<void()>;
    using Job = std::function<Handing()>;

    /// With one thread, that is the caller's own.
    explicit OrderedPool(int threads);
    /// It waits for all jobs.
    ~OrderedPool();
    OrderedPool(const OrderedPool&) = delete;
    OrderedPool& operator=(const OrderedPool&) = delete;

    /// When the other threads are busy, the caller does the oldest waiting job itself.
    void add(Job job);

private:
    struct Entry {
        Job job;
        Handing handing = {};
    };

    void do_next(std::unique_lock<std::mutex>& lock);

    std::mutex d_mutex;
    std::condition_variable d_changed;
    /// Those that have been started come first.
    std::deque<Entry> d_entries;
    size_t d_started = 0;
    bool d_is_closed = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::wplnc

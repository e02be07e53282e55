// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/ordered_pool.h"

namespace gr::wplnc {
namespace {

/// Results that may wait behind a slow job, for each thread.
constexpr size_t most_waiting = 8;

} // namespace

OrderedPool::OrderedPool(int threads)
{
    for (int thread = 1; thread < threads; ++thread) {
        d_threads.emplace_back([this] {
            std::unique_lock lock(d_mutex);
            while (d_started < d_entries.size() || !d_is_closed) {
                if (d_started < d_entries.size()) {
                    do_next(lock);
                } else {
                    d_changed.wait(lock);
                }
            }
        });
    }
}

OrderedPool::~OrderedPool()
{
    {
        const std::scoped_lock lock(d_mutex);
        d_is_closed = true;
    }
    d_changed.notify_all();
    for (std::thread& thread : d_threads) {
        thread.join();
    }
}

void OrderedPool::add(Job job)
{
    std::unique_lock lock(d_mutex);
    d_changed.wait(lock, [&] { return d_entries.size() <= most_waiting * d_threads.size(); });
    d_entries.push_back({std::move(job)});
    d_changed.notify_all();
    if (d_entries.size() - d_started > 2 * d_threads.size()) {
        do_next(lock);
    }
}

void OrderedPool::do_next(std::unique_lock<std::mutex>& lock)
{
    Entry& entry = d_entries[d_started++];
    lock.unlock();
    Handing handing = entry.job();
    entry.job = {};
    lock.lock();
    entry.handing = std::move(handing);
    for (; !d_entries.empty() && d_entries.front().handing; --d_started) {
        d_entries.front().handing();
        d_entries.pop_front();
    }
    d_changed.notify_all();
}

} // namespace gr::wplnc

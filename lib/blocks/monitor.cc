// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/monitor.h"

#include "analysis/snapshot.h"
#include "blocks/with_ports.h"
#include "core/require.h"

#include <boost/circular_buffer.hpp>

#include <mutex>

namespace gr::wplnc::blocks {
namespace {

class symbol_monitor_impl : public with_ports<symbol_monitor>
{
public:
    explicit symbol_monitor_impl(std::optional<int> slot)
        : gr::block("symbol_monitor", no_stream(), no_stream())
    {
        add_outputs({});
        add_input("in", [this, slot](const Pdu& pdu) {
            const bool is_other_slot =
                slot && pdu.meta.has("stage") && pdu.meta.integer("stage") != *slot;
            if (pdu.relay() == 0 && !is_other_slot) {
                const std::scoped_lock lock(d_mutex);
                d_latest = pdu;
            }
        });
    }

    Samples latest() override
    {
        std::unique_lock lock(d_mutex);
        const std::optional<Pdu> pdu = d_latest;
        lock.unlock();
        if (!pdu) {
            return {};
        }
        const Channel channel = pdu->meta.channel(pdu->meta.has("gain_a") ? 2 : 1, 1.0F);
        return analysis::snapshot(pdu->symbols(), channel.gains.front());
    }

private:
    std::mutex d_mutex;
    std::optional<Pdu> d_latest;
};

class sample_monitor_impl : public sample_monitor
{
public:
    explicit sample_monitor_impl(size_t count)
        : gr::sync_block("sample_monitor", stream_of<Sample>(), no_stream()), d_samples(count)
    {
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& /*out*/) override
    {
        const auto* first = static_cast<const Sample*>(in[0]);
        const std::scoped_lock lock(d_mutex);
        d_samples.insert(d_samples.end(), first, first + count);
        return count;
    }

    Samples latest() override
    {
        const std::scoped_lock lock(d_mutex);
        return {d_samples.begin(), d_samples.end()};
    }

private:
    std::mutex d_mutex;
    boost::circular_buffer<Sample> d_samples;
};

} // namespace

symbol_monitor::sptr symbol_monitor::make(std::optional<int> slot)
{
    return gnuradio::make_block_sptr<symbol_monitor_impl>(slot);
}

sample_monitor::sptr sample_monitor::make(int64_t count)
{
    require_range("count", count, 1, 1 << 24);
    return gnuradio::make_block_sptr<sample_monitor_impl>(count);
}

} // namespace gr::wplnc::blocks

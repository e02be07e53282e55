// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_merger.h"

#include <gnuradio/wplnc/waveform/burst_writer.h>

#include "blocks/burst_source.h"
#include "blocks/stream_sink.h"

namespace gr::wplnc::blocks {
namespace {

using waveform::Burst;

int64_t end_of(const Burst& burst) { return burst.first_sample + std::ssize(burst.samples); }

class burst_collector_impl : public stream_sink<burst_collector, Sample>
{
public:
    burst_collector_impl() : gr::block("burst_collector", stream_of<Sample>(), no_stream())
    {
        add_outputs({"out"});
    }

private:
    int take(std::span<const Sample> samples, uint64_t start) override
    {
        if (d_samples.empty()) {
            d_length = pmt::to_long(tag_at(start, "packet_len"));
            d_time = tag_at(start, "tx_time");
        }
        samples = samples.first(std::min(samples.size(), d_length - d_samples.size()));
        d_samples.insert(d_samples.end(), samples.begin(), samples.end());
        if (d_samples.size() == d_length) {
            publish("out", Pdu{Dict().set("tx_time", d_time), to_pmt(d_samples)});
            d_samples.clear();
        }
        return static_cast<int>(samples.size());
    }

    void flush() override {}

    pmt::pmt_t tag_at(uint64_t offset, const char* key)
    {
        std::vector<tag_t> tags;
        get_tags_in_range(tags, 0, offset, offset + 1, pmt::mp(key));
        return tags.at(0).value;
    }

    Samples d_samples;
    pmt::pmt_t d_time;
    size_t d_length = 0;
};

class burst_merger_impl : public burst_source<burst_merger>
{
public:
    burst_merger_impl(double sample_rate,
                      const std::vector<double>& lo_offsets_hz,
                      const std::vector<int>& senders,
                      int patience)
        : gr::sync_block("burst_merger",
                         no_stream(),
                         io_signature::make(static_cast<int>(lo_offsets_hz.size()),
                                            static_cast<int>(lo_offsets_hz.size()),
                                            sizeof(Sample))),
          burst_source(sample_rate, lo_offsets_hz), d_channels(lo_offsets_hz.size()),
          d_patience(patience)
    {
        add_outputs({});
        for (const int channel : senders) {
            require_range("a channel", channel, 0, static_cast<int>(d_channels) - 1);
            d_waiting.try_emplace(channel);
            add_input("in" + std::to_string(channel), [this, channel,
                                                       sample_rate](const Pdu& pdu) {
                const std::span<const Sample> samples = pdu.symbols();
                d_waiting[channel].push_back({to_sample(pdu.meta.at("tx_time"), sample_rate),
                                              {samples.begin(), samples.end()}});
                while (can_merge()) {
                    merge();
                }
            });
        }
    }

    int work(int room, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out) override
    {
        return write(room, out);
    }

private:
    bool can_merge() const
    {
        const auto count = [](const auto& entry) { return entry.second.size(); };
        const auto [fewest, most] = std::ranges::minmax_element(d_waiting, {}, count);
        return count(*fewest) > 0 || count(*most) > (d_were_all_in ? d_patience : 1);
    }

    /// Sends the earliest burst, together with those that overlap it.
    void merge()
    {
        const auto start_of = [](const auto& entry) {
            return entry.second.empty() ? std::numeric_limits<int64_t>::max()
                                        : entry.second.front().first_sample;
        };
        const Burst& earliest =
            std::ranges::min_element(d_waiting, {}, start_of)->second.front();
        // The padding of the last burst may overlap this one's.
        const int64_t first = std::max(earliest.first_sample, d_end);
        const int64_t limit = end_of(earliest);
        std::vector<Samples> channels(d_channels);
        d_were_all_in = std::ranges::all_of(
            d_waiting, [&](const auto& entry) { return start_of(entry) < limit; });
        for (auto& entry : d_waiting) {
            if (start_of(entry) >= limit) {
                continue;
            }
            const Burst burst = std::move(entry.second.front());
            entry.second.pop_front();
            const int64_t from = std::max(first, burst.first_sample);
            if (from < end_of(burst)) {
                Samples& samples = channels[entry.first];
                samples.resize(from - first);
                samples.insert(samples.end(), burst.samples.end() - (end_of(burst) - from),
                               burst.samples.end());
                d_end = std::max(d_end, end_of(burst));
            }
        }
        if (d_end > first) {
            for (Samples& samples : channels) {
                samples.resize(d_end - first);
            }
            queue(first, std::move(channels));
        }
    }

    size_t d_channels;
    size_t d_patience;
    /// In the last merged burst.
    bool d_were_all_in = false;
    std::map<int, std::deque<Burst>> d_waiting;
    int64_t d_end = 0;
};

} // namespace

std::shared_ptr<burst_collector> burst_collector::make()
{
    return gnuradio::make_block_sptr<burst_collector_impl>();
}

std::shared_ptr<burst_merger> burst_merger::make(double sample_rate,
                                                 const std::vector<double>& lo_offsets_hz,
                                                 const std::vector<int>& senders,
                                                 int patience)
{
    return gnuradio::make_block_sptr<burst_merger_impl>(sample_rate, lo_offsets_hz, senders,
                                                        patience);
}

} // namespace gr::wplnc::blocks

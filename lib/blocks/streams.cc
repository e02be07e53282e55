// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/streams.h>

#include "blocks/with_ports.h"
#include "core/require.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <deque>

namespace gr::wplnc::blocks {
namespace {

using waveform::Format;

class bursts_to_stream_impl : public with_ports<bursts_to_stream>
{
public:
    bursts_to_stream_impl(const Format& format, int64_t start)
        : gr::block("bursts_to_stream", stream_of<Sample>(), stream_of<Sample>()),
          d_sample_rate(format.sample_rate), d_tail(format.round_samples() / 2), d_start(start),
          d_output_time(start), d_input_time(start), d_silent_until(start)
    {
        set_tag_propagation_policy(TPP_DONT);
        add_outputs({});
        add_input(
            "silence",
            [this](const Pdu& pdu) {
                d_silences.push_back({pdu.meta.has("offset") ? pdu.meta.integer("offset") : 0,
                                      to_sample(pdu.meta.at("time"), d_sample_rate)});
                apply_silences();
            },
            Carries::settings);
    }

    void forecast(int /*outputs*/, gr_vector_int& required) override
    {
        required[0] = d_output_time < d_silent_until || detail()->input(0)->done() ? 0 : 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const std::span output(static_cast<Sample*>(out[0]), room);
        if (available[0] > 0) {
            return pass({static_cast<const Sample*>(in[0]), until_next_burst(available[0])},
                        output);
        }
        if (!is_exhausted()) {
            return fill(output, d_silent_until);
        }
        // A silence may still be on its way, so the stream's length must not depend on one.
        const int count = fill(output, std::max(d_input_time, d_start) + d_tail);
        return count > 0 ? count : WORK_DONE;
    }

private:
    struct Silence {
        int64_t offset;
        int64_t until;
    };

    /// It ends with its stream.
    void on_ending() override {}

    bool is_exhausted()
    {
        const buffer_reader_sptr input = detail()->input(0);
        const gr::thread::scoped_lock lock(*input->mutex());
        return input->done() && input->items_available() == 0;
    }

    /// Takes the first sample's time from its tag. As with UHD, untimed samples follow on.
    size_t until_next_burst(size_t count)
    {
        const uint64_t first = nitems_read(0);
        std::vector<tag_t> tags;
        get_tags_in_range(tags, 0, first, first + count, pmt::mp("tx_time"));
        for (const tag_t& tag : tags) {
            if (tag.offset > first) {
                count = std::min<size_t>(count, tag.offset - first);
            } else {
                guarded("tx_time", [&] { d_input_time = to_sample(tag.value, d_sample_rate); });
            }
        }
        return count;
    }

    int pass(std::span<const Sample> samples, std::span<Sample> output)
    {
        if (d_output_time < d_input_time) {
            return fill(output, d_input_time);
        }
        if (const int64_t late = d_output_time - d_input_time; late > 0) {
            drop(samples.first(std::min(late, std::ssize(samples))));
            return 0;
        }
        const auto count = static_cast<int>(std::min(samples.size(), output.size()));
        std::copy_n(samples.begin(), count, output.begin());
        d_output_time += count;
        d_is_dropping = false;
        advance(count);
        return count;
    }

    /// Padding may overlap what is written already, and that is no loss.
    void drop(std::span<const Sample> samples)
    {
        const bool is_loss = d_output_time > d_start &&
                             std::ranges::count(samples, Sample()) < std::ssize(samples);
        if (is_loss && !std::exchange(d_is_dropping, true)) {
            complain(
                "a burst is " + std::to_string(d_output_time - d_input_time) +
                " samples late, and what overlaps the stream so far is dropped; each Burst "
                "Transmitter needs a Bursts to Stream of its own");
        }
        advance(static_cast<int>(samples.size()));
    }

    int fill(std::span<Sample> output, int64_t until)
    {
        const int64_t count = std::clamp<int64_t>(until - d_output_time, 0, std::ssize(output));
        std::fill_n(output.begin(), count, Sample());
        d_output_time += count;
        return static_cast<int>(count);
    }

    void advance(int count)
    {
        consume_each(count);
        d_items_taken += count;
        d_input_time += count;
        apply_silences();
    }

    /// A message can overtake the burst that it follows, so it waits for the stream.
    void apply_silences()
    {
        for (; !d_silences.empty() && d_silences.front().offset <= d_items_taken;
             d_silences.pop_front()) {
            d_silent_until = std::max(d_silent_until, d_silences.front().until);
        }
    }

    double d_sample_rate;
    int64_t d_tail;
    int64_t d_start;
    /// Of the next sample on each side.
    int64_t d_output_time;
    int64_t d_input_time;
    int64_t d_silent_until;
    int64_t d_items_taken = 0;
    bool d_is_dropping = false;
    std::deque<Silence> d_silences;
};

class time_stamper_impl : public time_stamper
{
public:
    time_stamper_impl(double sample_rate, int64_t first)
        : gr::block("time_stamper", stream_of<Sample>(), stream_of<Sample>()),
          d_stamp(to_time(std::max<int64_t>(first, 0), sample_rate)),
          d_dropped(std::max<int64_t>(-first, 0))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const uint64_t first = nitems_read(0);
        if (first < d_dropped) {
            consume_each(static_cast<int>(std::min<uint64_t>(available[0], d_dropped - first)));
            return 0;
        }
        const pmt::pmt_t key = pmt::mp("rx_time");
        if (first == d_dropped) {
            add_item_tag(0, 0, key, d_stamp);
        }
        const int count = std::min(room, available[0]);
        std::vector<tag_t> tags;
        get_tags_in_range(tags, 0, first, first + count);
        for (tag_t& tag : tags) {
            if (!pmt::eq(tag.key, key)) {
                tag.offset -= d_dropped;
                add_item_tag(0, tag);
            }
        }
        std::copy_n(static_cast<const Sample*>(in[0]), count, static_cast<Sample*>(out[0]));
        consume_each(count);
        return count;
    }

private:
    pmt::pmt_t d_stamp;
    uint64_t d_dropped;
};

int64_t start_sample(const Format& format, double start_seconds)
{
    require_range("start_seconds", start_seconds, 0.0, 1e9);
    return std::llround(start_seconds * format.sample_rate);
}

} // namespace

bursts_to_stream::sptr bursts_to_stream::make(const Format& format, double start_seconds)
{
    return gnuradio::make_block_sptr<bursts_to_stream_impl>(
        format, start_sample(format, start_seconds));
}

time_stamper::sptr time_stamper::make(const Format& format, double start_seconds, int64_t delay)
{
    constexpr int64_t longest = int64_t{1} << 60;
    require_range("delay", delay, -longest, longest);
    return gnuradio::make_block_sptr<time_stamper_impl>(
        format.sample_rate, start_sample(format, start_seconds) - delay);
}

} // namespace gr::wplnc::blocks

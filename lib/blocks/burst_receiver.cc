// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_receiver.h"

#include "blocks/messages.h"
#include "blocks/relay_work.h"
#include "blocks/stream_sink.h"
#include "blocks/warn.h"
#include "core/require.h"
#include "core/units.h"
#include "mac/link_monitor.h"
#include "mac/station.h"
#include "released/assignments.h"

#include <utility>

namespace gr::wplnc::blocks {
namespace {

using namespace waveform;
using namespace mac;

Dict describe(const BurstEstimate& estimate, const Format& format)
{
    Dict dict;
    dict.set("detected", estimate.detected).set("header", estimate.header.has_value());
    if (estimate.header) {
        dict.set("mode", estimate.header->mode);
        if (!estimate.header->link.empty()) {
            dict.set("link", to_pmt(estimate.header->link));
        }
    }
    if (estimate.detected) {
        dict.set("in_step", estimate.in_step)
            .set("sweep", estimate.header && estimate.header->sweep)
            .set("delay", estimate.delay)
            .set("frequency_hz", format.to_hz(estimate.frequency))
            .set("phase_deg", degrees(estimate.phase))
            .set("level_db", to_db(square(estimate.amplitude / format.amplitude) + 1e-30))
            .set("snr_db", to_db(estimate.snr + 1e-30));
    }
    if (estimate.data_snr > 0) {
        dict.set("data_snr_db", to_db(estimate.data_snr));
    }
    if (estimate.turn_snr > estimate.data_snr) {
        dict.set("turn_snr_db", to_db(estimate.turn_snr));
    }
    if (!estimate.response.empty()) {
        dict.set("response", to_pmt(estimate.response));
    }
    return dict;
}

class burst_receiver_impl : public stream_sink<burst_receiver, Sample>
{
public:
    burst_receiver_impl(const Format& format, const Assignment& assignment, bool explains)
        : gr::block("burst_receiver", stream_of<Sample>(), no_stream()), d_format(format),
          d_station(format, assignment)
    {
        add_outputs({"mac", "broadcast", "plan", "report", "anchor"});
        if (explains) {
            d_monitor.emplace(format, assignment);
        }
    }

    std::string status() const override
    {
        const std::scoped_lock lock(d_monitor_mutex);
        return d_monitor ? d_monitor->status() : "";
    }

    bool start() override
    {
        if (d_relaying) {
            const RelayWork::Ports ports{
                [this](const char* port, const pmt::pmt_t& message) {
                    message_port_pub(symbol(port), message);
                },
                [this](const std::function<void()>& work) { guarded("relaying", work); }};
            d_work = std::make_unique<RelayWork>(*d_relaying, ports);
        }
        if (!std::exchange(d_has_started, true)) {
            Events events = d_station.start();
            announce(events);
        }
        return with_ports::start();
    }

    bool stop() override
    {
        d_work.reset();
        return true;
    }

    void relay_within(const Relaying& relaying)
    {
        require_range("relay", relaying.relay, 0, relaying.timetable.relays() - 1);
        require_range("threads", relaying.threads, 1, 256);
        d_relaying = relaying;
        message_port_register_out(pmt::mp("out"));
        message_port_register_out(pmt::mp("decoded"));
    }

    void drop_before(int64_t time) { d_drop_before = time; }

    void thin_out(Round first, int period)
    {
        const std::scoped_lock lock(d_periods_mutex);
        d_new_periods.emplace_back(first, period);
    }

private:
    /// Up to the next tag, so a tag is always on the first sample.
    int take(std::span<const Sample> samples, uint64_t start) override
    {
        std::vector<tag_t> tags;
        get_tags_in_range(tags, 0, start, start + samples.size(), pmt::mp("rx_time"));
        for (const tag_t& tag : tags) {
            if (tag.offset == start) {
                guarded("rx_time",
                        [&] { anchor(to_sample(tag.value, d_format.sample_rate), start); });
            } else {
                samples = samples.first(std::min<size_t>(samples.size(), tag.offset - start));
            }
        }
        guarded("load shedding", [this] {
            d_station.drop_before(d_drop_before);
            const std::scoped_lock lock(d_periods_mutex);
            for (const auto& [first, period] : std::exchange(d_new_periods, {})) {
                d_station.thin_out(first, period);
            }
        });
        guarded("samples", [&] {
            Events events = d_station.receive(d_time, samples);
            watch([&](LinkMonitor& monitor) {
                monitor.observe(d_time, samples, events);
                get_tags_in_range(tags, 0, start, start + samples.size(), pmt::mp("tx_time"));
                for (const tag_t& tag : tags) {
                    monitor.observe_burst_tag(d_time + static_cast<int64_t>(tag.offset - start),
                                              to_sample(tag.value, d_format.sample_rate));
                }
            });
            announce(events);
        });
        d_time += std::ssize(samples);
        return static_cast<int>(samples.size());
    }

    void flush() override
    {
        Events events = d_station.finish();
        watch([&](LinkMonitor& monitor) { monitor.finish(events); });
        announce(events);
        d_work.reset();
    }

    void watch(const std::function<void(LinkMonitor&)>& tell)
    {
        if (!d_monitor) {
            return;
        }
        LinkMonitor& monitor = *d_monitor;
        const std::scoped_lock lock(d_monitor_mutex);
        tell(monitor);
        if (const std::optional<std::string> news = monitor.take_news()) {
            warn(*d_logger, alias() + ": " + *news);
        }
    }

    /// gr-uhd does not report every overflow, but it always tags the next sample.
    void anchor(int64_t time, uint64_t offset)
    {
        if (offset == 0 || time != d_time) {
            publish("anchor", Dict()
                                  .set("kind", "anchor")
                                  .set("time", time)
                                  .set("offset", offset)
                                  .set("lost", offset == 0 ? 0 : time - d_time));
        }
        d_time = time;
    }

    /// In the order of their causes, which a link layer relies on.
    void announce(Events& events)
    {
        size_t told = 0;
        for (const Plan& plan : events.plans) {
            for (; told < plan.after_receptions; ++told) {
                announce(events.receptions[told]);
            }
            publish("plan", to_pdu(plan));
        }
        for (; told < events.receptions.size(); ++told) {
            announce(events.receptions[told]);
        }
    }

    void announce(Reception& reception)
    {
        const Slot kind = d_station.clock().kind(reception.slot);
        const char* slot = std::array{"mac", "broadcast", "control"}.at(static_cast<int>(kind));
        const bool has_data = reception.round >= 0 && kind != Slot::control;
        const bool is_relayed = has_data && kind == Slot::mac && d_work;
        const bool is_shown =
            has_data && has_listener(slot) && (!is_relayed || d_work->shows(reception.round));
        if (is_shown || has_listener("report")) {
            report(reception, slot, is_shown);
        }
        if (is_relayed) {
            d_work->add(reception);
        }
    }

    void report(const Reception& reception, const char* slot, bool is_shown)
    {
        const std::vector<BurstEstimate>& estimates = reception.reading.sightings;
        const pmt::pmt_t described = pmt::make_vector(estimates.size(), pmt::PMT_NIL);
        for (size_t i = 0; i < estimates.size(); ++i) {
            pmt::vector_set(described, i, describe(estimates[i], d_format).to_pmt());
        }
        Dict meta = Dict().set("round", reception.round).set("stage", reception.slot);
        if (d_format.flexible) {
            meta.set("flexible", true);
        }
        if (reception.reading.dropped) {
            meta.set("dropped", true);
        }
        if (const int period = d_station.period_at(reception.round); period > 1) {
            meta.set("period", period);
        }
        if (d_station.clock().kind(reception.slot) == Slot::broadcast) {
            meta.set("relay", estimates.front().transmitter - relay_transmitter);
        }
        if (is_shown) {
            publish(slot, Pdu{Dict(meta).set_channel(reception.channel),
                              to_pmt(reception.reading.symbols)});
        }
        const std::optional<double> time = reception.reading.time;
        publish("report", meta.set("kind", slot)
                              .set("time", time ? pmt::from_double(*time) : pmt::PMT_NIL)
                              .set("peak", reception.reading.peak)
                              .set("blanked", reception.reading.blanked)
                              .set("multipath", reception.reading.multipath)
                              .set("narrowband", reception.reading.narrowband)
                              .set("due", reception.due)
                              .set("symbols", reception.reading.symbols.size())
                              .set("equalised", reception.reading.equalised)
                              .set("transmitters", described));
    }

    Format d_format;
    Station d_station;
    mutable std::mutex d_monitor_mutex;
    std::optional<LinkMonitor> d_monitor;
    bool d_has_started = false;
    int64_t d_time = 0;
    std::mutex d_periods_mutex;
    std::vector<std::pair<Round, int>> d_new_periods;
    std::atomic<int64_t> d_drop_before = std::numeric_limits<int64_t>::min();
    std::optional<Relaying> d_relaying;
    std::unique_ptr<RelayWork> d_work;
};

} // namespace

burst_receiver::sptr
make_burst_receiver(const Format& format, const Assignment& assignment, bool explains)
{
    return gnuradio::make_block_sptr<burst_receiver_impl>(format, assignment, explains);
}

void relay_within(burst_receiver& receiver, const Relaying& relaying)
{
    dynamic_cast<burst_receiver_impl&>(receiver).relay_within(relaying);
}

void thin_out(burst_receiver& receiver, Round first, int period)
{
    dynamic_cast<burst_receiver_impl&>(receiver).thin_out(first, period);
}

void drop_before(burst_receiver& receiver, int64_t time)
{
    dynamic_cast<burst_receiver_impl&>(receiver).drop_before(time);
}

burst_receiver::sptr
burst_receiver::make(const Format& format, Role role, std::optional<int> source, int relay)
{
    if (role == Role::destination) {
        return make_burst_receiver(format, of_destination(format, source), true);
    }
    require(source.has_value() == (role == Role::source),
            "a source needs its number, and the relay has none");
    return make_burst_receiver(
        format, source ? of_source(format, *source) : of_relay(format, relay), true);
}

burst_receiver::sptr burst_receiver::make(const Format& format, const schemes::GraphNode& node)
{
    return make_burst_receiver(format, of_graph_node(format, node), true);
}

} // namespace gr::wplnc::blocks

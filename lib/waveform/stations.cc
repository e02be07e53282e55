// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "core/units.h"
#include "waveform/listener.h"
#include "waveform/steering.h"

#include <numeric>

namespace gr::wplnc::waveform {
namespace {

int64_t slot_start(const Format& format, double burst_time)
{
    const int half_guard = format.guard_symbols / 2;
    return static_cast<int64_t>(std::floor(burst_time)) -
           int64_t{half_guard} * format.samples_per_symbol;
}

class SourceStation : public Follower
{
public:
    SourceStation(const Format& format, int transmitter)
        : Follower(format), d_transmitter(transmitter), d_steering(format),
          d_sweeps(format.phase == PhaseControl::sweep)
    {
        require_range("the source", transmitter, 0, format.sources - 1);
    }

    Events start() override
    {
        Events events;
        for (int i = 0; i < format().source_lead(); ++i) {
            events.plans.push_back(plan(format().first_round() + i));
        }
        return events;
    }

private:
    void handle_broadcast(Round round, Reading reading, Events& events) override
    {
        const std::optional<Header>& header = reading.sightings.front().header;
        if (header && format().loop) {
            d_steering.observe(round - format().relay_delay, header->feedback.at(d_transmitter),
                               timeline());
            d_sweeps = header->sweep;
        }
        events.plans.push_back(plan(round + format().source_lead()));
        events.receptions.push_back(
            as_reception(Slot::broadcast, round - format().relay_delay, std::move(reading)));
    }

    Plan plan(Round round)
    {
        Plan plan{.header = {.round = round, .mode = 0, .sweep = d_sweeps, .feedback = {}},
                  .frame = round,
                  .aim = {},
                  .silent_until =
                      slot_start(format(), d_steering.time_of(round + 1, timeline()))};
        if (timeline().is_known()) {
            plan.aim = d_steering.aim(round, timeline());
            ignore_own_burst(plan.aim->time, Slot::mac);
        }
        return plan;
    }

    int d_transmitter;
    Steering d_steering;
    bool d_sweeps;
};

class RelayStation : public Listener
{
public:
    explicit RelayStation(const Format& format)
        : Listener(format), d_reader(format, all_sources(format)), d_supervisor(format),
          d_round(format.first_round())
    {
    }

    Events start() override
    {
        Events events;
        for (Round frame = d_round - format().relay_delay; frame < d_round; ++frame) {
            events.plans.push_back(plan(frame, std::vector<Feedback>(format().sources)));
        }
        return events;
    }

private:
    static std::vector<int> all_sources(const Format& format)
    {
        std::vector<int> sources(format.sources);
        std::iota(sources.begin(), sources.end(), 0);
        return sources;
    }

    static std::vector<Feedback> feedback_on(const std::vector<Sighting>& sightings)
    {
        const auto level_db = [](const Sighting& source) {
            return to_db(square(source.amplitude));
        };
        const auto is_heard = [](const Sighting& source) {
            return source.detected && source.amplitude > 0;
        };
        const auto heard = static_cast<double>(std::ranges::count_if(sightings, is_heard));
        double mean_db = 0;
        for (const Sighting& source : sightings) {
            mean_db += is_heard(source) ? level_db(source) / heard : 0;
        }
        std::vector<Feedback> feedback;
        for (const Sighting& source : sightings) {
            const auto quality =
                source.in_step ? Feedback::Quality::fine : Feedback::Quality::coarse;
            feedback.push_back(is_heard(source)
                                   ? Feedback{quality, source.delay, source.frequency,
                                              source.phase, level_db(source) - mean_db,
                                              to_db(source.snr)}
                                   : Feedback());
        }
        return feedback;
    }

    Expectation next_slot() const override
    {
        return {d_round, format().burst_time(d_round, Slot::mac), format().timing_margin(), 1};
    }

    void handle_slot(Events& events) override
    {
        Reading reading = read(d_reader, next_slot());
        const std::vector<Sighting>& sources = reading.sightings;
        if (sources.size() >= 2 && sources[0].in_step && sources[1].in_step) {
            d_supervisor.observe(sources[0].gains, sources[1].gains);
        }
        events.plans.push_back(plan(d_round, feedback_on(sources)));
        events.receptions.push_back(as_reception(Slot::mac, d_round, std::move(reading)));
        ++d_round;
    }

    Plan plan(Round frame, std::vector<Feedback> feedback) const
    {
        const Round round = frame + format().relay_delay;
        return {.header = {round, 0, d_supervisor.wants_sweep(), std::move(feedback)},
                .frame = frame,
                .aim = Aim{.time = format().burst_time(round, Slot::broadcast)},
                .silent_until =
                    slot_start(format(), format().burst_time(round + 1, Slot::broadcast))};
    }

    BurstReader d_reader;
    PhaseSupervisor d_supervisor;
    Round d_round;
};

class DestinationStation : public Follower
{
public:
    DestinationStation(const Format& format, std::optional<int> overheard)
        : Follower(format), d_overheard_round(format.first_round())
    {
        if (overheard) {
            d_overheard_reader.emplace(format, std::vector{*overheard});
        }
    }

    Events start() override { return {}; }

private:
    bool is_mac_next() const { return d_overheard_reader && d_overheard_round <= round(); }

    Expectation next_slot() const override
    {
        if (!is_mac_next()) {
            return Follower::next_slot();
        }
        return {d_overheard_round, timeline().burst_time(d_overheard_round, Slot::mac),
                format().timing_margin(), timeline().stretch()};
    }

    void handle_slot(Events& events) override
    {
        if (!d_overheard_reader || !is_mac_next()) {
            Follower::handle_slot(events);
            return;
        }
        const BurstReader& reader = *d_overheard_reader;
        Reading reading = timeline().is_known() ? read(reader, next_slot()) : reader.nothing();
        events.receptions.push_back(
            as_reception(Slot::mac, d_overheard_round++, std::move(reading)));
    }

    void handle_broadcast(Round round, Reading reading, Events& events) override
    {
        events.receptions.push_back(
            as_reception(Slot::broadcast, round - format().relay_delay, std::move(reading)));
    }

    std::optional<BurstReader> d_overheard_reader;
    Round d_overheard_round;
};

} // namespace

std::unique_ptr<Station> Station::source(const Format& format, int transmitter)
{
    return std::make_unique<SourceStation>(format, transmitter);
}

std::unique_ptr<Station> Station::relay(const Format& format)
{
    return std::make_unique<RelayStation>(format);
}

std::unique_ptr<Station> Station::destination(const Format& format,
                                              std::optional<int> overheard)
{
    return std::make_unique<DestinationStation>(format, overheard);
}

} // namespace gr::wplnc::waveform

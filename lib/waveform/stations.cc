// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "core/units.h"
#include "waveform/listener.h"
#include "waveform/single_carrier/steering.h"

#include <numeric>

namespace gr::wplnc::waveform {
namespace {

std::vector<int> all_sources(const Format& format)
{
    std::vector<int> sources(format.sources);
    std::iota(sources.begin(), sources.end(), 0);
    return sources;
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
                      format().slot_start(d_steering.time_of(round + 1, timeline()))};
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

    void skip_rounds(Round count) override { d_round += count; }
    int64_t look_back() const override { return 0; }

    Plan plan(Round frame, std::vector<Feedback> feedback) const
    {
        const Round round = frame + format().relay_delay;
        return {.header = Header{round, 0, d_supervisor.wants_sweep(), std::move(feedback)},
                .frame = frame,
                .aim = Aim{.time = format().burst_time(round, Slot::broadcast)},
                .silent_until =
                    format().slot_start(format().burst_time(round + 1, Slot::broadcast)),
                .has_data = format().relays > 0};
    }

    BurstReader d_reader;
    PhaseSupervisor d_supervisor;
    Round d_round;
};

/// A follower that reads more slots of each round than the relay's.
class Overhearer : public Follower
{
protected:
    using Follower::Follower;

    /// Call it in the order of the slots after the relay's.
    void listen_to(const std::vector<int>& transmitters)
    {
        const bool is_broadcast = is_relay(transmitters.front());
        d_others.push_back({BurstReader(format(), transmitters),
                            is_broadcast ? Slot::broadcast : Slot::mac,
                            transmitters.front() - relay_transmitter, format().first_round()});
    }

    virtual void handle_other(Slot slot, Round round, Reading reading, Events& events)
    {
        const Round lag = slot == Slot::broadcast ? format().relay_delay : 0;
        events.receptions.push_back(as_reception(slot, round - lag, std::move(reading)));
    }

private:
    struct Other {
        BurstReader reader;
        Slot slot;
        int relay;
        Round round;

        /// The round of the relay's burst that comes next after this slot.
        Round due() const { return round + (slot == Slot::broadcast ? 1 : 0); }
    };

    /// The size of d_others if the relay's slot is next.
    size_t next_other() const
    {
        const auto next = std::ranges::min_element(d_others, {}, &Other::due);
        const bool is_due = next != d_others.end() && next->due() <= round();
        return is_due ? next - d_others.begin() : d_others.size();
    }

    Expectation next_slot() const final
    {
        if (next_other() == d_others.size()) {
            return Follower::next_slot();
        }
        const Other& other = d_others[next_other()];
        return {other.round, timeline().burst_time(other.round, other.slot, other.relay),
                format().timing_margin(), timeline().stretch(), other.slot};
    }

    void handle_slot(Events& events) final
    {
        if (next_other() == d_others.size()) {
            Follower::handle_slot(events);
            return;
        }
        Other& other = d_others[next_other()];
        Reading reading =
            timeline().is_known() ? read(other.reader, next_slot()) : other.reader.nothing();
        handle_other(other.slot, other.round++, std::move(reading), events);
    }

    void skip_rounds(Round count) final
    {
        Follower::skip_rounds(count);
        for (Other& other : d_others) {
            other.round += count;
        }
    }

    std::vector<Other> d_others;
};

/// It takes its time and frequency from the first relay, and gives no feedback.
class FurtherRelayStation : public Overhearer
{
public:
    FurtherRelayStation(const Format& format, int relay) : Overhearer(format), d_relay(relay)
    {
        require_range("relay", relay, 0, format.broadcast_slots() - 1);
        listen_to(all_sources(format));
    }

    Events start() override
    {
        Events events;
        for (int early = format().relay_delay; early > 0; --early) {
            events.plans.push_back(plan(format().first_round() - early));
        }
        return events;
    }

private:
    void handle_broadcast(Round /*round*/, Reading /*reading*/, Events& /*events*/) override {}

    void handle_other(Slot slot, Round round, Reading reading, Events& events) override
    {
        events.plans.push_back(plan(round));
        Overhearer::handle_other(slot, round, std::move(reading), events);
    }

    Plan plan(Round frame)
    {
        const Round round = frame + format().relay_delay;
        const auto time_of = [&](Round of) {
            return timeline().sending_time(of, Slot::broadcast, d_relay);
        };
        Plan plan{.header = Header{round, 0, false, std::vector<Feedback>(format().sources)},
                  .frame = frame,
                  .aim = {},
                  .silent_until = format().slot_start(time_of(round + 1))};
        if (timeline().is_known()) {
            plan.aim = {.time = time_of(round), .frequency = timeline().frequency()};
            ignore_own_burst(plan.aim->time, Slot::broadcast);
        }
        return plan;
    }

    int d_relay;
};

class DestinationStation : public Overhearer
{
public:
    DestinationStation(const Format& format, std::optional<int> overheard) : Overhearer(format)
    {
        for (int relay = 1; relay < format.relays; ++relay) {
            listen_to({relay_transmitter + relay});
        }
        if (overheard) {
            require_range("the source", *overheard, 0, format.sources - 1);
            listen_to({*overheard});
        }
    }

    Events start() override { return {}; }

private:
    void handle_broadcast(Round round, Reading reading, Events& events) override
    {
        handle_other(Slot::broadcast, round, std::move(reading), events);
    }
};

} // namespace

std::unique_ptr<Station> Station::source(const Format& format, int transmitter)
{
    return std::make_unique<SourceStation>(format, transmitter);
}

std::unique_ptr<Station> Station::relay(const Format& format, int relay)
{
    if (relay != 0) {
        return std::make_unique<FurtherRelayStation>(format, relay);
    }
    return std::make_unique<RelayStation>(format);
}

std::unique_ptr<Station> Station::destination(const Format& format,
                                              std::optional<int> overheard)
{
    return std::make_unique<DestinationStation>(format, overheard);
}

} // namespace gr::wplnc::waveform

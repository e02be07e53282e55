// SPDX-License-Identifier: GPL-3.0-or-later

#include "waveform/listener.h"
#include "waveform/turns.h"

namespace gr::wplnc::waveform {
namespace {

using Senders = std::map<int, std::vector<int>>;

class GraphStation : public Listener
{
public:
    GraphStation(const Format& format, const Senders& senders)
        : Listener(format), d_turns(format, stages_in(senders))
    {
        for (const auto& [stage, transmitters] : senders) {
            d_readers.try_emplace(stage, format, transmitters);
        }
    }

    Events start() override { return {}; }

private:
    Expectation next_slot() const override
    {
        return {d_turns.frame(), d_turns.time(), format().timing_margin(), 1};
    }

    void handle_slot(Events& events) override
    {
        Reading reading = read(d_readers.at(d_turns.stage()), next_slot());
        events.receptions.push_back(
            as_reception(Slot::mac, d_turns.frame(), std::move(reading)));
        events.receptions.back().stage = d_turns.stage();
        d_turns.advance();
    }

    void skip_rounds(Round count) override { d_turns.skip_rounds(count); }
    int64_t look_back() const override { return 0; }

    Turns d_turns;
    std::map<int, BurstReader> d_readers;
};

} // namespace

std::unique_ptr<Station> Station::in_graph(const Format& format, const Senders& senders)
{
    return std::make_unique<GraphStation>(format, senders);
}

} // namespace gr::wplnc::waveform

// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/listener.h"

#include <cmath>
#include <utility>

namespace gr::wplnc::waveform {
namespace {

/// Searches a whole round until a header gives it the time and the round. From then on it
/// reads slot by slot, and searches again wherever a slot is empty.
class Scanner : public Listener
{
public:
    Scanner(const Format& format, const std::vector<int>& wanted)
        : Listener(format), d_reader(format, wanted),
          d_slot(is_relay(wanted.front()) ? Slot::broadcast : Slot::mac)
    {
    }

    Events start() override { return {}; }

private:
    void skip_rounds(Round /*count*/) override {}

    enum class Step : uint8_t { search, read_what_was_found, follow };

    Expectation next_slot() const override
    {
        const int reach =
            d_step == Step::search ? format().round_symbols() / 2 : format().timing_margin();
        // On whole samples, as the relay's own slots are, so that it estimates as the relay
        // did.
        return {d_round, std::round(d_time), reach, d_stretch, d_slot};
    }

    void handle_slot(Events& events) override
    {
        Reading reading = read(d_reader, next_slot(), d_step == Step::search);
        const bool has_header = lock_on(reading);
        if (d_step == Step::search && has_header) {
            d_step = Step::read_what_was_found;
            return;
        }
        if (d_step == Step::follow && !reading.time) {
            d_step = Step::search;
            return;
        }
        if (d_step != Step::search && reading.time) {
            const Round lag = d_slot == Slot::broadcast ? format().relay_delay : 0;
            events.receptions.push_back(
                as_reception(d_slot, d_round - lag, std::move(reading)));
        }
        d_has_locked |= has_header;
        d_step = d_has_locked ? Step::follow : Step::search;
        d_time += static_cast<double>(format().round_samples()) * d_stretch;
        ++d_round;
    }

    bool lock_on(const Reading& reading)
    {
        for (const Sighting& sighting : reading.sightings) {
            if (sighting.header) {
                d_round = sighting.header->round;
                d_time = std::round(d_time) + sighting.delay * format().samples_per_symbol;
                d_stretch = format().shared_clock ? 1 : format().stretch(sighting.frequency);
                return true;
            }
        }
        return false;
    }

    BurstReader d_reader;
    Slot d_slot;
    Step d_step = Step::search;
    bool d_has_locked = false;
    Round d_round = 0;
    double d_time = 0;
    double d_stretch = 1;
};

} // namespace

std::unique_ptr<Station> Station::scanner(const Format& format, const std::vector<int>& wanted)
{
    return std::make_unique<Scanner>(format, wanted);
}

} // namespace gr::wplnc::waveform

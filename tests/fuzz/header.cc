// SPDX-License-Identifier: GPL-3.0-or-later
//
// Any header may pass its CRC. A node that hears such bursts keeps its rounds in order,
// unless it may join a new relay, and what it then sends stays within full scale.
#include "input.h"

#include "mac/scanner.h"
#include "mac/station.h"
#include "released/assignments.h"

#include <stdexcept>

using namespace gr::wplnc;
using namespace gr::wplnc::mac;
using namespace gr::wplnc::waveform;

namespace {

void check(const Events& events,
           const BurstWriter& writer,
           std::optional<Round>& last,
           bool may_jump)
{
    for (const Plan& plan : events.plans) {
        fuzz::expect(may_jump || !last || plan.header.round > *last);
        last = plan.header.round;
    }
    if (!events.plans.empty()) {
        const Plan& plan = events.plans.back();
        for (const Sample sample :
             writer.write(plan.header, {}, plan.correction.value_or(PreCorrection())).samples) {
            fuzz::expect(std::abs(sample.real()) <= 1 && std::abs(sample.imag()) <= 1);
        }
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    constexpr size_t header_bytes = 22;
    fuzz::Input input(data, size);
    const uint64_t choices = input.number();
    Settings settings{.symbols = 64, .training_rounds = 2, .start_seconds = 0.001};
    settings.link_headers = (choices & 8) != 0;
    settings.shared_clock = (choices & 1) != 0;
    settings.late_start = (choices & 2) != 0;
    const Format format(settings);
    const BurstWriter relay(format, relay_transmitter);
    const BurstWriter source(format, 0);
    const bool may_jump = format.link_headers && format.late_start;
    Scanner scanner(format, {relay_transmitter});
    Station station(format, of_source(format, 0));
    Listener& listener = (choices & 4) != 0 ? static_cast<Listener&>(scanner) : station;
    std::optional<Round> last;
    try {
        check(station.start(), source, last, may_jump);
        int64_t end = 0;
        for (Round round = format.first_round(); !input.is_empty(); ++round) {
            const Header header = Header::from_bytes(input.bytes(header_bytes), round);
            const Burst burst =
                relay.write(header, {}, {format.burst_time(round, Slot::broadcast)});
            check(listener.receive(burst.first_sample, burst.samples), source, last, may_jump);
            end = burst.first_sample + std::ssize(burst.samples);
        }
        check(listener.receive(end + 2 * format.round_samples(), {}), source, last, may_jump);
    } catch (const std::invalid_argument&) {
        return 0;
    }
    return 0;
}

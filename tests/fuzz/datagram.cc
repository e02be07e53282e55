// SPDX-License-Identifier: GPL-3.0-or-later
//
// Whatever datagrams come, every round is given out once, in order and at its full length.
#include "input.h"

#include "side_link/reassembler.h"

using namespace gr::wplnc;
using namespace std::chrono_literals;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    fuzz::Input input(data, size);
    const auto symbols = static_cast<int>(1 + input.number(2) % 1000);
    side_link::Reassembler reassembler(7, symbols, 2ms);
    side_link::Reassembler::Clock::time_point now;
    Round next = 0;
    while (!input.is_empty()) {
        const uint64_t sender = input.number() % 2;
        reassembler.accept(input.message(), sender, now += 1ms);
        while (const std::optional<side_link::Frame> frame = reassembler.take(now)) {
            fuzz::expect(frame->round == next++ && std::ssize(frame->symbols) == symbols);
        }
    }
    return 0;
}

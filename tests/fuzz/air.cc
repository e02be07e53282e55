// SPDX-License-Identifier: GPL-3.0-or-later
//
// The air refuses or obeys any message of a radio, and never throws.
#include "input.h"

#include <gnuradio/wplnc/air/server.h>

#include <unistd.h>
#include <zmq.hpp>

using namespace gr::wplnc;
using namespace std::chrono_literals;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static zmq::context_t context;
    static uint64_t runs = 0;
    const std::string address =
        "ipc://@wplnc-fuzz-" + std::to_string(getpid()) + "-" + std::to_string(runs++);

    std::vector<air::Node> nodes(2);
    nodes[0].name = "a";
    nodes[0].phase_walk = 0.01;
    nodes[1].name = "b";
    nodes[1].ppm = 2;
    nodes[1].gaps = {{100, 50}};
    air::Link link;
    link.from = "a";
    link.to = "b";
    link.phase_walk = 0.01;
    link.rice_factor = 0;
    link.fade_times = {4};

    fuzz::Input input(data, size);
    air::Server server(std::make_shared<air::Medium>(nodes, std::vector{link}, 1e6, 2.4e9, 1),
                       address, (input.number() & 1) != 0);
    zmq::socket_t radio(context, zmq::socket_type::dealer);
    radio.set(zmq::sockopt::linger, 0);
    radio.set(zmq::sockopt::sndhwm, 0);
    radio.connect(address);
    while (!input.is_empty()) {
        for (const auto flags : {zmq::send_flags::sndmore, zmq::send_flags::none}) {
            const std::span<const uint8_t> part = input.message();
            radio.send(zmq::message_t(part.data(), part.size()), flags);
        }
    }
    server.serve(3ms);
    return 0;
}

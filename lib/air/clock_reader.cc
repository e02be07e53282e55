// SPDX-License-Identifier: GPL-3.0-or-later
#include "air/clock_reader.h"

#include "air/protocol.h"

namespace gr::wplnc::air {

ClockReader::ClockReader(const std::string& address, std::string node)
    : d_socket(std::make_unique<Socket>(Socket::connect_to(address))), d_node(std::move(node))
{
}

ClockReader::~ClockReader() = default;

int64_t ClockReader::latest()
{
    while (const std::optional<Received> answer = d_socket->receive({})) {
        d_latest = answer->kind == Kind::answer ? answer->time : d_latest;
    }
    d_socket->send({Kind::read_clock, 0, d_node});
    return d_latest;
}

} // namespace gr::wplnc::air

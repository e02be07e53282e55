// SPDX-License-Identifier: GPL-3.0-or-later
#include "released/assignments.h"

#include "core/require.h"

#include <numeric>

namespace gr::wplnc::mac {
namespace {

using waveform::relay_transmitter;

constexpr int mac_slot = 0;
constexpr int first_broadcast = 1;

int control_slot(const waveform::Format& format)
{
    return first_broadcast + format.broadcast_slots();
}

} // namespace

Assignment of_source(const waveform::Format& format, int source)
{
    require_range("the source", source, 0, format.sources - 1);
    return {{{first_broadcast, {{relay_transmitter}}}},
            {{mac_slot, {.transmitter = source, .steered_in = first_broadcast}}},
            first_broadcast};
}

Assignment of_relay(const waveform::Format& format, int relay)
{
    require_range("relay", relay, 0, format.broadcast_slots() - 1);
    std::vector<int> sources(format.sources);
    std::iota(sources.begin(), sources.end(), 0);
    Assignment assignment{{{mac_slot, {sources}}}, {}};
    Assignment::Sending& sending = assignment.sends[first_broadcast + relay];
    sending = {relay_transmitter + relay, format.relays > 0};
    if (relay == 0) {
        sending.reports_on = mac_slot;
        if (format.control_slot) {
            assignment.listens[control_slot(format)] = {{waveform::control_transmitter}};
        }
    } else {
        assignment.listens[first_broadcast] = {{relay_transmitter}, false};
        assignment.beacon = first_broadcast;
    }
    return assignment;
}

Assignment of_destination(const waveform::Format& format, std::optional<int> overheard)
{
    Assignment assignment{{}, {}, first_broadcast};
    for (int relay = 0; relay < format.broadcast_slots(); ++relay) {
        assignment.listens[first_broadcast + relay] = {{relay_transmitter + relay}};
    }
    if (format.control_slot) {
        assignment.sends[control_slot(format)] = {waveform::control_transmitter, false};
    }
    if (overheard) {
        require_range("the source", *overheard, 0, format.sources - 1);
        assignment.listens[mac_slot] = {{*overheard}};
    }
    return assignment;
}

Assignment of_graph_node(const waveform::Format& format, const schemes::GraphNode& node)
{
    require(!node.hears.empty(), "the node has no such stage");
    require(node.hears.rbegin()->first < format.stages, "the waveform has ", format.stages,
            " stages; the node needs ", node.hears.rbegin()->first + 1);
    require(format.shared_clock, "without a shared clock, a node needs its beacon's slot");
    Assignment assignment;
    for (const auto& [stage, signatures] : node.hears) {
        std::ranges::transform(
            signatures, std::back_inserter(assignment.listens[stage].transmitters), index_of);
    }
    for (const auto& [stage, weights] : node.sends) {
        assignment.sends[stage] = {static_cast<int>(node.signature)};
    }
    return assignment;
}

} // namespace gr::wplnc::mac

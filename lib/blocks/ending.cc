// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ending.h"

#include <boost/thread/thread.hpp>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

#include <algorithm>
#include <set>
#include <thread>

namespace gr::wplnc::blocks {
namespace {

struct Edge {
    block_sptr block;
    pmt::pmt_t port;

    Ending* ours() const { return dynamic_cast<Ending*>(block.get()); }
};

std::vector<Edge> edges_from(basic_block& block)
{
    std::vector<Edge> edges;
    const pmt::pmt_t ports = block.message_ports_out();
    for (size_t i = 0; i < pmt::length(ports); ++i) {
        pmt::pmt_t list = block.message_subscribers(pmt::vector_ref(ports, i));
        for (; pmt::is_pair(list); list = pmt::cdr(list)) {
            edges.push_back(
                {cast_to_block_sptr(global_block_registry.block_lookup(pmt::caar(list))),
                 pmt::cdar(list)});
        }
    }
    return edges;
}

bool has_stopped(gr::block& block)
{
    return !block.detail() || block.detail()->done() || block.finished();
}

} // namespace

void pause_briefly()
{
    boost::this_thread::interruption_point();
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

Ending::Ending(gr::block& block) : d_block(block)
{
    block.set_msg_handler(pmt::mp("system"),
                          [this](const pmt::pmt_t& message) { on_system(message); });
}

void Ending::listen_on(const std::string& port, Carries carries, Handler handle)
{
    Input& input = d_inputs[port];
    input.carries = carries;
    input.handle = std::move(handle);
    d_block.message_port_register_in(pmt::mp(port));
    d_block.set_msg_handler(pmt::mp(port),
                            [&input](const pmt::pmt_t& message) { input.handle(message); });
}

void Ending::begin()
{
    d_dones = 0;
    for (auto& entry : d_inputs) {
        entry.second.has_ended = false;
    }
    for (const Edge& edge : edges_from(d_block)) {
        if (Ending* next = edge.ours()) {
            const std::scoped_lock lock(next->d_feeders_mutex);
            next->d_feeders[d_block.unique_id()] = d_block.to_basic_block();
        }
    }
}

bool Ending::have_all_ended() const
{
    return std::ranges::all_of(d_inputs, [](const auto& entry) {
        return entry.second.has_ended || entry.second.carries == Carries::settings;
    });
}

void Ending::on_ending()
{
    if (have_all_ended()) {
        finish();
    }
}

void Ending::finish()
{
    // Another's block would take the "done" before what is still in its queue.
    for (const Edge& edge : edges_from(d_block)) {
        while (!edge.ours() && !edge.block->empty_p(edge.port) && !has_stopped(*edge.block)) {
            pause_briefly();
        }
    }
    d_block.system_handler(pmt::cons(pmt::mp("done"), pmt::from_long(1)));
}

void Ending::on_system(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || pmt::eqv(pmt::cdr(message), pmt::from_long(0)) ||
        has_stopped(d_block)) {
        return;
    }
    ++d_dones;
    for (const std::string& port : ports_without_feeders()) {
        Input& input = d_inputs.at(port);
        while (const pmt::pmt_t last = d_block.delete_head_nowait(pmt::mp(port))) {
            input.handle(last);
        }
        input.has_ended = true;
    }
    on_ending();
}

std::vector<std::string> Ending::ports_without_feeders()
{
    std::map<std::string, bool> is_fed;
    size_t own_dones = 0;
    const std::scoped_lock lock(d_feeders_mutex);
    for (const auto& entry : d_feeders) {
        const block_sptr feeder = cast_to_block_sptr(entry.second.lock());
        for (const Edge& edge : feeder ? edges_from(*feeder) : std::vector<Edge>()) {
            if (edge.block.get() == &d_block) {
                const bool is_over = has_stopped(*feeder);
                is_fed[pmt::symbol_to_string(edge.port)] |= !is_over;
                own_dones += is_over ? 1 : 0;
            }
        }
    }
    std::vector<std::string> own;
    std::vector<std::string> foreign;
    for (const auto& [port, input] : d_inputs) {
        if (input.carries == Carries::data && !(is_fed.contains(port) && is_fed[port])) {
            (is_fed.contains(port) ? own : foreign).push_back(port);
        }
    }
    if (d_dones >= own_dones + foreign.size()) {
        own.insert(own.end(), foreign.begin(), foreign.end());
    }
    return own;
}

size_t Ending::longest_backlog() const
{
    size_t longest = 0;
    std::set<const gr::block*> seen;
    std::vector<Edge> open = edges_from(d_block);
    while (!open.empty()) {
        const Edge edge = open.back();
        open.pop_back();
        if (has_stopped(*edge.block)) {
            continue;
        }
        const Ending* ours = edge.ours();
        const size_t held =
            ours != nullptr ? ours->d_inputs.at(pmt::symbol_to_string(edge.port)).held.load()
                            : 0;
        longest = std::max(longest, held + edge.block->nmsgs(edge.port));
        if (seen.insert(edge.block.get()).second) {
            std::ranges::copy(edges_from(*edge.block), std::back_inserter(open));
        }
    }
    return longest;
}

void Ending::wait_for_room() const
{
    constexpr size_t most_queued = 16;
    while (longest_backlog() >= most_queued) {
        pause_briefly();
    }
}

} // namespace gr::wplnc::blocks

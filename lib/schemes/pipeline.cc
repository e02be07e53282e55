// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/pipeline.h"

#include "core/require.h"
#include "schemes/hearing.h"

#include <algorithm>
#include <utility>

namespace gr::wplnc::schemes {
namespace {

constexpr int longest_transit = 16;
constexpr int longest_relay_delay = 32;
constexpr Round last_round = Round{1} << 62;
constexpr size_t most_open_generations = 1024;

} // namespace

Pipeline::Pipeline(WordForwardingPtr words, int flows, int transit, int relay_delay)
    : d_words(std::move(words)), d_receiver(d_words), d_flows(flows), d_transit(transit),
      d_relay_delay(relay_delay)
{
    require_range("flows", flows, 1, 2);
    require_range("transit", transit, 0, longest_transit);
    require_range("relay_delay", relay_delay, 1, longest_relay_delay);
    require(d_words && d_words->sources() % flows == 0, "each end needs as many words");
    require(Pipeline::payload_bytes() > 0, "a frame of ", d_words->symbols(),
            " symbols leaves no room beside the CRC");
}

std::shared_ptr<Pipeline> Pipeline::with_relay_delay(int relay_delay) const
{
    return Pipeline(d_words, d_flows, d_transit, relay_delay).with_receiver(d_receiver);
}

std::shared_ptr<Pipeline> Pipeline::with_receiver(ForwardingPtr receiver) const
{
    auto copy = std::make_shared<Pipeline>(*this);
    copy->d_receiver = std::move(receiver);
    return copy;
}

Pipeline::Place Pipeline::place_of(Round round) const
{
    require_range("round", round, Round{0}, last_round);
    const auto turn = static_cast<int>(round / stride() % turns());
    return {round - turn * stride(), turn};
}

size_t Pipeline::payload_bytes() const
{
    return d_words->payload_bytes() * generation() / turns();
}

size_t Pipeline::first_byte(int word) const
{
    return payload_bytes() * turns() * word / generation();
}

Forwarding::Received Pipeline::receive(Round round,
                                       const Observation& heard,
                                       std::span<const Source> signatures) const
{
    return d_receiver->receive(round, heard, signatures);
}

Samples Pipeline::send(Round round, Source signature, std::span<const Term> terms) const
{
    return d_words->send(round, signature, terms);
}

Packet Pipeline::originate(Source /*source*/,
                           Round /*round*/,
                           std::span<const uint8_t> /*payload*/) const
{
    refuse("a pipeline's word takes the frames of several rounds");
}

Delivery Pipeline::recover(Source /*flow*/,
                           Round /*round*/,
                           std::span<const Packet* const> /*received*/,
                           std::optional<Own> /*own*/) const
{
    refuse("a pipeline's frame takes the words of several rounds");
}

PipelineNode::PipelineNode(const Pipeline& pipeline, const GraphNode& node)
    : d_pipeline(&pipeline), d_node(&node)
{
    const auto is_flow = [&](Source flow) {
        return std::cmp_less(index_of(flow), pipeline.sources());
    };
    require(node.hears.size() <= 1 && node.sends.size() <= 1 && node.flows.size() <= 1 &&
                std::ranges::all_of(node.flows, is_flow) &&
                (!node.source || (is_flow(*node.source) && !node.sends.empty())),
            "node ", node.name, " is not of this pipeline's schedule");
}

void PipelineNode::begin(Round round)
{
    if (answers_in_next_turn()) {
        send(round, d_pipeline->words().nothing());
    }
}

void PipelineNode::give(Round round, std::span<const uint8_t> payload)
{
    if (!d_node->source) {
        refuse("node ", d_node->name, " is no source");
    }
    require(payload.size() == d_pipeline->payload_bytes(), "the payload has ", payload.size(),
            " bytes; a frame holds ", d_pipeline->payload_bytes());
    const auto [start, turn] = d_pipeline->place_of(round);
    Generation& generation = generation_at(start);
    generation.frames[turn].assign(payload.begin(), payload.end());
    const int word = turn - d_pipeline->transit();
    if (const std::optional<Bytes> bytes = cut(generation, word)) {
        generation.own[word] =
            d_pipeline->words().originate(word_of(*d_node->source, word), round, *bytes);
        send(round, generation.own[word]);
    } else {
        send(round, d_pipeline->words().nothing());
    }
    if (d_node->flows.empty() && turn + 1 == d_pipeline->turns()) {
        d_generations.erase(start);
    }
}

std::optional<bool> PipelineNode::hear(Round round, int stage, const Observation& heard)
{
    const int next_turn = (d_pipeline->place_of(round).turn + 1) % d_pipeline->turns();
    const auto [sum, ok] = receive_at(*d_pipeline, *d_node, round, stage, heard);
    if (!d_node->flows.empty()) {
        solve(round, stage, sum);
    } else if (answers_in_next_turn()) {
        // The ends then send their first words, and the last generation must be gone.
        const bool is_first = next_turn == d_pipeline->transit();
        send(round + d_pipeline->stride(), is_first ? d_pipeline->words().nothing() : sum);
    } else if (!d_node->source && !d_node->sends.empty()) {
        send(round, sum);
    }
    return ok;
}

std::vector<PipelineNode::Sending> PipelineNode::take_sendings()
{
    return std::exchange(d_sendings, {});
}

Delivery PipelineNode::recover(Source flow, Round round)
{
    require(std::ranges::count(d_node->flows, flow) > 0, "flow ", name_of(flow),
            " does not end at node ", d_node->name);
    const auto [start, turn] = d_pipeline->place_of(round);
    const std::map<int, Attempt>& arrived = generation_at(start).arrived;
    const size_t size = d_pipeline->payload_bytes();
    const size_t first = turn * size;
    Attempt frame{Bytes(size), true};
    for (int word = 0; word < d_pipeline->generation(); ++word) {
        const size_t offset = d_pipeline->first_byte(word);
        const size_t from = std::max(first, offset);
        const size_t to = std::min(first + size, d_pipeline->first_byte(word + 1));
        if (from >= to) {
            continue;
        }
        const auto found = arrived.find(word);
        frame.is_good = frame.is_good && found != arrived.end() && found->second.is_good;
        if (found != arrived.end()) {
            std::copy_n(&found->second.bytes[from - offset], to - from,
                        &frame.bytes[from - first]);
        }
    }
    if (turn + 1 == d_pipeline->turns()) {
        d_generations.erase(start);
    }
    Delivery delivery;
    frame.add_to(delivery);
    delivery.loss = frame.is_good ? Loss::none : Loss::relay;
    return delivery;
}

PipelineNode::Generation& PipelineNode::generation_at(Round start)
{
    if (!d_generations.contains(start) && d_generations.size() == most_open_generations) {
        d_generations.erase(d_generations.begin());
    }
    return d_generations[start];
}

Source PipelineNode::word_of(Source flow, int number) const
{
    return static_cast<Source>(index_of(flow) * d_pipeline->generation() + number);
}

/// A word is not sent if one of its frames is missing, which its CRC would then vouch for.
std::optional<Bytes> PipelineNode::cut(const Generation& generation, int word) const
{
    if (word < 0) {
        return {};
    }
    const size_t size = d_pipeline->payload_bytes();
    const size_t end = d_pipeline->first_byte(word + 1);
    Bytes bytes;
    for (size_t from = d_pipeline->first_byte(word); from < end;) {
        const auto frame = generation.frames.find(static_cast<int>(from / size));
        if (frame == generation.frames.end()) {
            return {};
        }
        const size_t count = std::min(end - from, size - from % size);
        std::copy_n(&frame->second[from % size], count, std::back_inserter(bytes));
        from += count;
    }
    bytes.resize(d_pipeline->words().payload_bytes());
    return bytes;
}

void PipelineNode::solve(Round round, int stage, const Packet& sum)
{
    const int transit = d_pipeline->transit();
    const Round sent = round - transit * d_pipeline->stride();
    if (sent < 0 || d_pipeline->place_of(sent).turn < transit) {
        return;
    }
    const auto [start, turn] = d_pipeline->place_of(sent);
    const int word = turn - transit;
    const Source flow = d_node->flows.front();
    Generation& generation = generation_at(start);
    std::vector<Forwarding::Own> known;
    known.reserve(generation.solved.size() + generation.own.size());
    for (const auto& [number, packet] : generation.solved) {
        known.push_back({&packet, word_of(flow, number)});
    }
    for (const auto& [number, packet] : generation.own) {
        // A source runs ahead of the air, and only what it has sent can come back.
        const std::pair sent_in(number, d_node->sends.begin()->first);
        if (d_node->source && sent_in < std::pair(word + transit, stage)) {
            known.push_back({&packet, word_of(*d_node->source, number)});
        }
    }
    const WordForwarding& words = d_pipeline->words();
    const Attempt& attempt = generation.arrived[word] =
        words.extract(word_of(flow, word), sent, sum, known);
    if (attempt.is_good) {
        generation.solved[word] = words.originate(word_of(flow, word), sent, attempt.bytes);
    }
}

void PipelineNode::send(Round round, const Packet& packet)
{
    const Forwarding::Term term{&packet, 1};
    d_sendings.push_back({round, d_node->sends.begin()->first,
                          d_pipeline->send(round, d_node->signature, {&term, 1})});
}

bool PipelineNode::answers_in_next_turn() const
{
    return !d_node->source && !d_node->sends.empty() && !d_node->hears.empty() &&
           d_node->sends.begin()->first < d_node->hears.begin()->first;
}

} // namespace gr::wplnc::schemes

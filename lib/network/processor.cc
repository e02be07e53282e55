// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/processor.h"

#include "schemes/pipeline.h"

#include <utility>

namespace gr::wplnc::network {
namespace {

using namespace schemes;

/// Slot 0 is the MAC slot, and each later one is a relay's broadcast.
class SchemeProcessor : public NodeProcessor
{
public:
    SchemeProcessor(const Scheme& scheme, const Node& node, Round round)
        : d_scheme(scheme), d_node(node), d_round(round)
    {
    }

    void originate(std::span<const uint8_t> payload) override
    {
        const Source source = d_node.source.value_or(Source::a);
        d_sent = d_scheme.modulate(source, d_scheme.encode(source, d_round, payload));
    }

    std::optional<bool> receive(int slot, const Observation& heard) override
    {
        if (slot > 0) {
            d_words.push_back(d_scheme.decode_broadcast(heard));
        } else if (d_node.relay) {
            auto [word, ok] = d_scheme.decode_collision(d_round, heard, *d_node.relay);
            d_words.push_back(std::move(word));
            return ok;
        } else {
            d_overheard = heard;
        }
        return {};
    }

    std::optional<Samples> transmit(int slot) override
    {
        if (slot == 0 || d_words.empty()) {
            return d_sent;
        }
        return d_scheme.encode_broadcast(d_words.front());
    }

    std::optional<Delivery> deliver(Source flow) override
    {
        if (d_node.side == Side::own && d_sent) {
            d_overheard = without_noise(*d_sent);
        }
        if (std::ssize(d_words) < d_scheme.relays() ||
            (d_node.side != Side::none && !d_overheard)) {
            return {};
        }
        if (d_overheard && d_side_information.empty()) {
            const Source known = unwanted(d_node.flows, d_scheme.sources());
            d_side_information =
                d_scheme.cancel(known, d_round, d_words.front(), *d_overheard).llrs;
        }
        return d_scheme.recover(flow, d_round, d_words, d_side_information);
    }

    const Word* relayed() const override
    {
        return d_node.relay && !d_words.empty() ? &d_words.front() : nullptr;
    }

private:
    const Scheme& d_scheme;
    const Node& d_node;
    Round d_round;
    std::optional<Samples> d_sent;
    std::vector<Word> d_words;
    std::optional<Observation> d_overheard;
    Llrs d_side_information;
};

class SchemeProtocol : public Protocol
{
public:
    explicit SchemeProtocol(SchemePtr scheme) : d_scheme(std::move(scheme)) {}

    size_t payload_bytes(Source source) const override
    {
        return d_scheme->payload_bytes(source);
    }
    int nominal_symbols() const override { return d_scheme->symbols(); }
    bool takes_turns() const override { return d_scheme->takes_turns(); }
    const Scheme* scheme() const override { return d_scheme.get(); }

    std::unique_ptr<NodeProcessor> processor(const Node& node, Round round) const override
    {
        return std::make_unique<SchemeProcessor>(*d_scheme, node, round);
    }

    /// A relay states its coefficients beside its word, so a singular system is certain.
    Loss blame(Loss seen, std::optional<bool> relays_ok) const override
    {
        return relays_ok == false && seen != Loss::singular ? Loss::relay : seen;
    }

private:
    SchemePtr d_scheme;
};

class ForwardingProcessor : public NodeProcessor
{
public:
    ForwardingProcessor(const Forwarding& forwarding, const Node& node, Round round)
        : d_state(forwarding, node, round)
    {
    }

    void originate(std::span<const uint8_t> payload) override { d_state.give(payload); }

    std::optional<bool> receive(int slot, const Observation& heard) override
    {
        return d_state.hear(slot, heard);
    }

    std::optional<Samples> transmit(int slot) override
    {
        d_ready.merge(d_state.take_sendings());
        auto entry = d_ready.extract(slot);
        return entry ? std::optional(std::move(entry.mapped())) : std::nullopt;
    }

    std::optional<Delivery> deliver(Source flow) override
    {
        return d_state.has_all_inputs() ? std::optional(d_state.recover(flow)) : std::nullopt;
    }

private:
    NodeRound d_state;
    std::map<int, Samples> d_ready;
};

class ForwardingProtocol : public Protocol
{
public:
    explicit ForwardingProtocol(ForwardingPtr forwarding) : d_forwarding(std::move(forwarding))
    {
    }

    size_t payload_bytes(Source /*source*/) const override
    {
        return d_forwarding->payload_bytes();
    }
    int nominal_symbols() const override { return d_forwarding->slot_symbols(); }

    std::unique_ptr<NodeProcessor> processor(const Node& node, Round round) const override
    {
        return std::make_unique<ForwardingProcessor>(*d_forwarding, node, round);
    }

    /// The coefficients are part of the message, so a wrong message has wrong ones too.
    Loss blame(Loss seen, std::optional<bool> relays_ok) const override
    {
        return relays_ok == false ? Loss::relay : seen;
    }

private:
    ForwardingPtr d_forwarding;
};

class PipelineProcessor : public NodeProcessor
{
public:
    struct Memory {
        PipelineNode node;
        std::map<std::pair<Round, int>, Samples> ready = {};
    };

    PipelineProcessor(std::shared_ptr<Memory> memory, Round round)
        : d_memory(std::move(memory)), d_round(round)
    {
    }

    void originate(std::span<const uint8_t> payload) override
    {
        d_memory->node.give(d_round, payload);
    }

    std::optional<bool> receive(int slot, const Observation& heard) override
    {
        return d_memory->node.hear(d_round, slot, heard);
    }

    std::optional<Samples> transmit(int slot) override
    {
        take_sendings();
        auto entry = d_memory->ready.extract({d_round, slot});
        return entry ? std::optional(std::move(entry.mapped())) : std::nullopt;
    }

    std::optional<Delivery> deliver(Source flow) override
    {
        return d_memory->node.recover(flow, d_round);
    }

    std::unique_ptr<NodeProcessor> later(Round round) override
    {
        take_sendings();
        auto& ready = d_memory->ready;
        ready.erase(ready.begin(), ready.lower_bound({round, 0}));
        return std::make_unique<PipelineProcessor>(d_memory, round);
    }

private:
    void take_sendings()
    {
        for (auto& [round, stage, symbols] : d_memory->node.take_sendings()) {
            d_memory->ready[{round, stage}] = std::move(symbols);
        }
    }

    std::shared_ptr<Memory> d_memory;
    Round d_round;
};

class PipelineProtocol : public ForwardingProtocol
{
public:
    explicit PipelineProtocol(const std::shared_ptr<Pipeline>& pipeline)
        : ForwardingProtocol(pipeline), d_pipeline(*pipeline)
    {
    }

    std::unique_ptr<NodeProcessor> processor(const Node& node, Round round) const override
    {
        using Memory = PipelineProcessor::Memory;
        auto memory = std::make_shared<Memory>(Memory{{d_pipeline, node}});
        memory->node.begin(round);
        return std::make_unique<PipelineProcessor>(std::move(memory), round);
    }

    /// Its generation, and the turns that the last word is under way.
    std::vector<Round> rounds_for(Round round) const override
    {
        std::vector rounds{d_pipeline.place_of(round).start};
        while (std::ssize(rounds) < d_pipeline.turns() + d_pipeline.transit()) {
            rounds.push_back(rounds.back() + d_pipeline.stride());
        }
        return rounds;
    }

private:
    const Pipeline& d_pipeline;
};

} // namespace

ProtocolPtr protocol_of(SchemePtr scheme)
{
    return std::make_shared<SchemeProtocol>(std::move(scheme));
}

ProtocolPtr protocol_of(ForwardingPtr forwarding)
{
    if (const auto pipeline = std::dynamic_pointer_cast<Pipeline>(forwarding)) {
        return std::make_shared<PipelineProtocol>(pipeline);
    }
    return std::make_shared<ForwardingProtocol>(std::move(forwarding));
}

} // namespace gr::wplnc::network

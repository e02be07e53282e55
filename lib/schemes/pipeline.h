// SPDX-License-Identifier: GPL-3.0-or-later
//
// The pipelined line of P.-C. Wang's thesis, section 4.5. Neighbours send in the two slots of a
// round by turns, the ends always a new word, and each relay the sum that it last heard.
//
// Such a sum holds ever more words, so they travel in generations, after each of which the line
// runs empty. A relay takes some rounds to answer, so several generations are interleaved.
#pragma once

#include <gnuradio/wplnc/schemes/graph.h>

#include "schemes/attempt.h"

namespace gr::wplnc::schemes {

/// Of both ends together.
constexpr int most_words = 128;

/// A forwarding that counts each word of a generation as a source.
class WordForwarding : public Forwarding
{
public:
    /// What a node sends when it has no word.
    virtual Packet nothing() const = 0;
    /// The word that was sent in `round`, from a sum whose other words should all be `known`.
    virtual Attempt
    extract(Source word, Round round, const Packet& sum, std::span<const Own> known) const = 0;
};

using WordForwardingPtr = std::shared_ptr<WordForwarding>;

WordForwardingPtr make_computing_words(const lattice::CodePtr& code,
                                       int words,
                                       lattice::Method method,
                                       int senders);
WordForwardingPtr make_amplifying_words(const lattice::CodePtr& code,
                                        int words,
                                        lattice::Method method,
                                        int fades);

/// What all nodes of the line agree on. Every round takes a frame, also while the line runs
/// empty, so a generation's frames are cut into fewer and longer words.
class Pipeline : public Forwarding
{
public:
    struct Place {
        /// The generation's first round.
        Round start;
        int turn;
    };

    /// A word reaches the other end `transit` turns after that in which it was sent.
    Pipeline(WordForwardingPtr words, int flows, int transit, int relay_delay);

    std::shared_ptr<Pipeline> with_relay_delay(int relay_delay) const;
    /// With the receive() of another forwarding.
    std::shared_ptr<Pipeline> with_receiver(ForwardingPtr receiver) const;

    const WordForwarding& words() const { return *d_words; }
    /// The words from each end.
    int generation() const { return d_words->sources() / d_flows; }
    int transit() const { return d_transit; }
    /// Of a generation. The ends have no word for the first transit() of them.
    int turns() const { return generation() + d_transit; }
    /// The rounds from one turn to the next, which leave each node its time to decode.
    Round stride() const { return 2 * d_relay_delay + 1; }
    /// The rounds from a frame's own to that in which the last of it has arrived.
    Round lag() const { return stride() * 2 * d_transit; }
    Place place_of(Round round) const;
    /// Where a word begins among the bytes of its generation's frames.
    size_t first_byte(int word) const;

    int sources() const override { return d_flows; }
    int symbols() const override { return d_words->symbols(); }
    int slot_symbols() const override { return d_words->slot_symbols(); }
    size_t payload_bytes() const override;

    Received receive(Round round,
                     const Observation& heard,
                     std::span<const Source> signatures) const override;
    Samples send(Round round, Source signature, std::span<const Term> terms) const override;
    /// These two refuse, since a frame depends on other rounds. A PipelineNode does their work.
    Packet
    originate(Source source, Round round, std::span<const uint8_t> payload) const override;
    Delivery recover(Source flow,
                     Round round,
                     std::span<const Packet* const> received,
                     std::optional<Own> own) const override;

private:
    WordForwardingPtr d_words;
    ForwardingPtr d_receiver;
    int d_flows;
    int d_transit;
    int d_relay_delay;
};

/// One node of the line, through all rounds. Each kind of input comes in the order of rounds.
class PipelineNode
{
public:
    struct Sending {
        Round round;
        int stage;
        Samples symbols;
    };

    /// Both must outlive it.
    PipelineNode(const Pipeline& pipeline, const GraphNode& node);

    /// For a round that has no turn before it.
    void begin(Round round);
    void give(Round round, std::span<const uint8_t> payload);
    std::optional<bool> hear(Round round, int stage, const Observation& heard);

    std::vector<Sending> take_sendings();
    /// Once the node has heard lag() further rounds. The last frame ends its generation.
    Delivery recover(Source flow, Round round);

private:
    struct Generation {
        /// By turn.
        std::map<int, Bytes> frames;
        /// These are by the word's number.
        std::map<int, Packet> own;
        std::map<int, Packet> solved;
        std::map<int, Attempt> arrived;
    };

    Generation& generation_at(Round start);
    Source word_of(Source flow, int number) const;
    std::optional<Bytes> cut(const Generation& generation, int word) const;
    void solve(Round round, int stage, const Packet& sum);
    void send(Round round, const Packet& packet);
    bool answers_in_next_turn() const;

    const Pipeline* d_pipeline;
    const GraphNode* d_node;
    std::map<Round, Generation> d_generations;
    std::vector<Sending> d_sendings;
};

} // namespace gr::wplnc::schemes

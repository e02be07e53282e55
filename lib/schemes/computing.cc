// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/lattice_forwarding.h"

namespace gr::wplnc::schemes {
namespace {

class Computing : public LatticeForwarding
{
public:
    Computing(const lattice::CodePtr& code, int sources, lattice::Method method, int senders)
        : LatticeForwarding(code, sources)
    {
        require_range("senders", senders, 1, max_sources);
        // The schedule counts on every sender being in the sum.
        for (int count = 1; count <= senders; ++count) {
            d_receivers.emplace_back(
                code, count, lattice::ReceiverSettings{.method = method, .two_way = true});
        }
    }

    Packet
    originate(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        return message_of(source, round, payload);
    }

    Received receive(Round round,
                     const Observation& heard,
                     std::span<const Source> signatures) const override
    {
        require_range("the number of senders", signatures.size(), size_t{1},
                      d_receivers.size());
        const lattice::Receiver& receiver = d_receivers[signatures.size() - 1];
        const lattice::Vector a =
            signatures.size() == 1 ? lattice::Vector{1} : receiver.choose(heard);
        auto [coefficients, message, ok] = receiver.decode_from(signatures, heard, a, round);
        // An undetected sender can decode as the all-zero word, which passes every check.
        const bool is_anyone_missing = std::ranges::count(heard.channel.gains, Gain{0}) > 0;
        return {std::move(message), is_anyone_missing ? false : ok};
    }

    Samples send(Round round, Source signature, std::span<const Term> terms) const override
    {
        const lattice::Alphabet& alphabet = code()->alphabet();
        Labels sum(code()->k());
        for (const auto& [packet, weight] : terms) {
            alphabet.arithmetic().add_multiple(sum, alphabet.label(weight),
                                               std::get<Labels>(*packet));
        }
        return modulate(sum, signature, round);
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Packet* const> received,
                     std::optional<Own> own) const override
    {
        std::vector<lattice::Equation> known;
        const auto add = [&](const Packet* packet) {
            const auto& message = std::get<Labels>(*packet);
            known.push_back({{message.begin(), message.begin() + sources()}, message, {}});
        };
        std::ranges::for_each(received, add);
        if (own) {
            add(own->packet);
        }
        const lattice::Equations equations(code(), known);
        Attempt payload{Bytes(payload_bytes())};
        equations.solve(index_of(flow), [&](const Labels& message) {
            payload = payload_in(message, flow, round);
            return payload.is_good;
        });
        Delivery delivery;
        payload.add_to(delivery);
        if (!payload.is_good) {
            delivery.loss = equations.determine(index_of(flow)) ? Loss::relay : Loss::singular;
        }
        return delivery;
    }

    Packet nothing() const override { return Labels(code()->k()); }

    Attempt extract(Source word,
                    Round round,
                    const Packet& sum,
                    std::span<const Own> known) const override
    {
        const fec::FiniteRing& field = code()->alphabet().arithmetic();
        Labels rest = std::get<Labels>(sum);
        for (const auto& [packet, source] : known) {
            field.add_multiple(rest, field.negate(rest[index_of(source)]),
                               std::get<Labels>(*packet));
        }
        Labels message(rest.size());
        field.add_multiple(message, field.divide(1, rest[index_of(word)]).value_or(1), rest);
        return payload_in(message, word, round);
    }

private:
    /// For one sender, for two, and so on.
    std::vector<lattice::Receiver> d_receivers;
};

} // namespace

ForwardingPtr
make_computing(const lattice::CodePtr& code, int sources, lattice::Method method, int senders)
{
    require_range("sources", sources, 1, max_sources);
    return make_computing_words(code, sources, method, senders);
}

WordForwardingPtr make_computing_words(const lattice::CodePtr& code,
                                       int words,
                                       lattice::Method method,
                                       int senders)
{
    return std::make_shared<Computing>(code, words, method, senders);
}

} // namespace gr::wplnc::schemes

// SPDX-License-Identifier: GPL-3.0-or-later
//
// A slot is a block for each fade: the pilots, and then that share of the word.
#include "core/dsp.h"
#include "core/gain.h"
#include "schemes/lattice_forwarding.h"
#include "schemes/path_pilots.h"

#include <bit>
#include <utility>

namespace gr::wplnc::schemes {
namespace {

size_t share_of(int symbols, int fades)
{
    require(fades >= 1 && symbols % fades == 0, "a frame of ", symbols,
            " symbols cannot be shared evenly among ", fades, " fades");
    return symbols / fades;
}

/// Whole periods of the sources' Walsh codes, and four pilots or more for each gain.
size_t pilots_for(size_t share, int sources)
{
    const size_t period = std::max(size_t{4}, std::bit_ceil(static_cast<size_t>(sources)));
    const size_t wanted = 4 * std::min(share / 64, size_t{32});
    return period * std::max(size_t{4}, wanted / period);
}

void normalise(std::span<Sample> block)
{
    const double power = mean_power(block);
    dsp::rotate(block, power > 0 ? 1 / std::sqrt(power) : 0, 0);
}

class Amplifying : public LatticeForwarding
{
public:
    Amplifying(const lattice::CodePtr& code, int sources, lattice::Method method, int fades)
        : LatticeForwarding(code, sources), d_receiver(code, 1, {.method = method}),
          d_fades(fades), d_share(share_of(symbols(), fades)),
          d_pilot_count(pilots_for(d_share, sources)), d_pilots(sources, d_pilot_count)
    {
    }

    int slot_symbols() const override { return static_cast<int>(d_fades * block_symbols()); }

    Packet
    originate(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        const Samples word = modulate(message_of(source, round, payload), source, round);
        Samples slot;
        for (size_t fade = 0; fade < d_fades; ++fade) {
            std::ranges::copy(d_pilots.of(source), std::back_inserter(slot));
            std::copy_n(&word[fade * d_share], d_share, std::back_inserter(slot));
        }
        return slot;
    }

    /// Dividing by the strongest sender's gain removes its drift, so the pilots stay valid.
    Received receive(Round /*round*/,
                     const Observation& heard,
                     std::span<const Source> /*signatures*/) const override
    {
        Samples slot = heard.symbols;
        for (size_t first = 0; first < slot.size(); first += block_symbols()) {
            const auto at = [](const Gain& gain, size_t i) { return gain_at(gain, i); };
            const Gain& strongest =
                *std::ranges::max_element(heard.channel.gains, {}, [&](const Gain& gain) {
                    return std::norm(at(gain, first));
                });
            for (size_t i = first; i < first + block_symbols(); ++i) {
                const Sample equalised = slot[i] / at(strongest, i);
                slot[i] = std::isfinite(std::norm(equalised)) ? equalised : 0;
            }
            normalise(std::span(slot).subspan(first, block_symbols()));
        }
        return {std::move(slot), {}};
    }

    Samples
    send(Round /*round*/, Source /*signature*/, std::span<const Term> terms) const override
    {
        Samples slot(slot_symbols());
        for (const Term& term : terms) {
            std::ranges::transform(slot, std::get<Samples>(*term.packet), slot.begin(),
                                   std::plus());
        }
        for (size_t first = 0; first < slot.size(); first += block_symbols()) {
            normalise(std::span(slot).subspan(first, block_symbols()));
        }
        return slot;
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Packet* const> received,
                     std::optional<Own> own) const override
    {
        Attempt payload{Bytes(payload_bytes())};
        for (size_t i = 0; i < received.size() && !payload.is_good; ++i) {
            payload = extract(flow, round, *received[i],
                              own ? std::span(&*own, 1) : std::span<Own>());
        }
        Delivery delivery;
        payload.add_to(delivery);
        delivery.loss = payload.is_good ? Loss::none : Loss::relay;
        return delivery;
    }

    Packet nothing() const override { return Samples(slot_symbols()); }

    Attempt extract(Source word,
                    Round round,
                    const Packet& sum,
                    std::span<const Own> known) const override
    {
        const Observation alone = isolate(word, std::get<Samples>(sum), known);
        return payload_in(d_receiver.decode_alone(alone, word, round).message, word, round);
    }

private:
    size_t block_symbols() const { return d_pilot_count + d_share; }

    /// The word of `flow` in noise of variance 1, which includes any third source.
    Observation isolate(Source flow, Samples slot, std::span<const Own> known) const
    {
        Observation alone{{}, {{Gain()}, 1}};
        for (size_t first = 0; first < slot.size(); first += block_symbols()) {
            auto [gains, noise_var] = d_pilots.estimate(std::span(slot).subspan(first));
            const Sample wanted = std::exchange(gains.at(index_of(flow)), 0);
            for (const auto& [packet, source] : known) {
                const Sample gain = std::exchange(gains[index_of(source)], 0);
                const auto& sent = std::get<Samples>(*packet);
                for (size_t i = first + d_pilot_count; i < first + block_symbols(); ++i) {
                    slot[i] -= gain * sent[i];
                }
            }
            noise_var += static_cast<float>(mean_power(gains) * sources());
            const float scale = 1 / std::sqrt(std::max(noise_var, PathPilots::least_noise_var));
            for (size_t i = first + d_pilot_count; i < first + block_symbols(); ++i) {
                alone.symbols.push_back(scale * slot[i]);
            }
            alone.channel.gains.front().resize(alone.symbols.size(), scale * wanted);
        }
        return alone;
    }

    lattice::Receiver d_receiver;
    size_t d_fades;
    size_t d_share;
    size_t d_pilot_count;
    PathPilots d_pilots;
};

/// As a generation starts, the far relays hear only noise. At full power that would echo along
/// the line, so they stay silent until a word is stronger than it.
class AmplifyingWords : public Amplifying
{
public:
    using Amplifying::Amplifying;

    Received receive(Round round,
                     const Observation& heard,
                     std::span<const Source> signatures) const override
    {
        if (mean_power(heard.symbols) < 2 * heard.channel.noise_var) {
            return {nothing(), {}};
        }
        return Amplifying::receive(round, heard, signatures);
    }
};

} // namespace

ForwardingPtr
make_amplifying(const lattice::CodePtr& code, int sources, lattice::Method method, int fades)
{
    require_range("sources", sources, 1, max_sources);
    return std::make_shared<Amplifying>(code, sources, method, fades);
}

WordForwardingPtr make_amplifying_words(const lattice::CodePtr& code,
                                        int words,
                                        lattice::Method method,
                                        int fades)
{
    return std::make_shared<AmplifyingWords>(code, words, method, fades);
}

} // namespace gr::wplnc::schemes

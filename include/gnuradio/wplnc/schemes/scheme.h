// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/channel.h>
#include <gnuradio/wplnc/schemes/delivery.h>

#include <functional>
#include <memory>
#include <optional>
#include <variant>

namespace gr::wplnc::schemes {

constexpr int min_frame_symbols = shortest_frame;
constexpr int max_frame_symbols = longest_frame;

/// What the relay passes on: bits, as LLRs, or symbols if it does not decode. A destination of
/// the mapped scheme has likelihoods in place of LLRs.
using Word = std::variant<Llrs, Observation>;

/// What the relay made of a collision.
struct Relayed {
    Word word;
    /// Whether all that it forwards is right; unknown if the scheme cannot check.
    std::optional<bool> ok;
};

/// What a destination has besides the broadcasts.
enum class Side : uint8_t {
    none,
    /// The symbols of the one source that it does not want, through a channel.
    overheard,
    /// The same as they were sent, because it is that source.
    own,
};

/// A node's own symbols, as if it had heard them almost without noise.
Observation without_noise(std::span<const Sample> symbols);

/// The one source, of `sources` in all, whose flow is not among `flows`.
Source unwanted(std::span<const Source> flows, int sources);

/// What a destination made of the symbols that it overheard.
struct SideInformation {
    /// Of the other source's basic data.
    Llrs llrs;
    /// The symbols without their superposed levels; empty if those were not known for sure.
    Samples cancelled;
};

/// What the source, the relay and the destination each do to one frame:
///
///     source       encode -> modulate
///     relay        decode_collision -> encode_broadcast
///     destination  decode_broadcast -> cancel -> recover
///
/// With one relay a round has 2 symbols() symbols. Each transmitter spends an energy of
/// symbols() in a round, or less if its power is limited. A collision may come from several
/// antennas, as combine_antennas() gives it.
/// A scheme holds no state between frames, so threads may share it.
class Scheme
{
public:
    virtual ~Scheme() = default;

    virtual int sources() const { return 2; }
    virtual int relays() const { return 1; }

    int symbols() const { return d_symbols; }
    /// How the round is shared between its two slots.
    virtual int mac_symbols() const { return d_symbols; }
    virtual int broadcast_symbols() const { return d_symbols; }
    /// Whether source A sends only in the first half of the MAC slot, and B in the second.
    virtual bool takes_turns() const { return false; }

    /// The sizes of the payload's parts, in order. Each has a CRC and may arrive alone.
    virtual std::vector<size_t> part_bytes(Source source) const = 0;
    size_t payload_bytes(Source source) const;

    /// Takes payload_bytes(), and gives bits or labels.
    virtual Bits encode(Source source, Round round, std::span<const uint8_t> payload) const = 0;
    virtual Samples modulate(Source source, std::span<const uint8_t> bits) const = 0;

    virtual Relayed
    decode_collision(Round round, const Observation& collision, int relay) const = 0;
    virtual Samples encode_broadcast(const Word& word) const = 0;

    /// Gives the relay's LLRs. The priors are empty, or hold the words decoded so far.
    using Demap = std::function<Llrs(std::span<const float> priors)>;
    /// Whether decode_collision() begins with the next two steps. If not, they throw.
    virtual bool has_relay_demapper() const { return false; }
    virtual Llrs demap_at_relay(const Observation& collision,
                                std::span<const float> priors) const;
    virtual Relayed decode_demapped(Round round, const Demap& demap) const;

    virtual Word decode_broadcast(const Observation& heard) const = 0;
    /// For a destination that has the symbols of source `heard`.
    virtual SideInformation cancel(Source heard,
                                   Round round,
                                   const Word& broadcast,
                                   const Observation& overheard) const = 0;
    /// Takes a word from each relay; the side information is empty if there is none.
    virtual Delivery recover(Source flow,
                             Round round,
                             std::span<const Word> broadcasts,
                             std::span<const float> side_information) const = 0;

    /// The next three serve to count bit errors, and give nothing where a scheme has no such
    /// bits. Only a simulator knows the payloads, of which there is one for each source.
    using Payloads = std::span<const Bytes>;
    /// The bits whose LLRs demap_at_relay() gives.
    virtual Bits coded_at_relay(Round /*round*/, Payloads /*payloads*/) const { return {}; }
    /// In what the relay decoded, without the framing that it added.
    virtual BitErrors
    errors_at_relay(Round /*round*/, Payloads /*payloads*/, const Word& /*relayed*/) const
    {
        return {};
    }
    /// The LLRs that decode_broadcast() starts from.
    virtual Llrs demap_broadcast(const Observation& /*heard*/) const { return {}; }

protected:
    explicit Scheme(int symbols);

    /// These throw unless their argument has the size, and kind, that this scheme gives it.
    static void check_size(const char* what, size_t size, size_t expected);
    static const Llrs& bits_of(const Word& word, size_t expected);
    static const Word& only(std::span<const Word> broadcasts);

private:
    int d_symbols;
};

using SchemePtr = std::shared_ptr<Scheme>;

} // namespace gr::wplnc::schemes

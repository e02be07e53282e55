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

/// What a relay forwards: bits as LLRs, or symbols with their CSI if it does not decode. At a
/// destination of make_mapped(), the floats are the likelihoods of the labels instead of LLRs.
using Word = std::variant<Llrs, Observation>;

/// The result of a relay's decoding of one collision.
struct Relayed {
    Word word;
    /// Whether the forwarded word passed all its checks; empty if the scheme cannot check.
    std::optional<bool> ok;
};

/// The side information that a destination has besides the broadcasts.
enum class Side : uint8_t {
    none,
    /// It receives the one source that it does not want, through a channel.
    overheard,
    /// It is the source that it does not want, so it knows those symbols exactly.
    own,
};

/// Wraps a node's own symbols as an observation with gain 1 and an SNR of 40 dB.
Observation without_noise(std::span<const Sample> symbols);

/// The one source, of `sources` in all, whose flow is not among `flows`.
Source unwanted(std::span<const Source> flows, int sources);

/// What a destination extracts from the symbols that it overheard.
struct SideInformation {
    /// The LLRs of the overheard source's basic data; with make_mapped(), likelihoods of
    /// points.
    Llrs llrs;
    /// The overheard symbols less their superposed levels; empty unless those are known for
    /// sure.
    Samples cancelled;
};

/// A relaying scheme: what the source, the relay and the destination each do to one frame. A
/// source calls encode() and modulate(). A relay calls decode_collision() and
/// encode_broadcast(). A destination calls decode_broadcast(), then cancel() if it has side
/// information, and then recover().
///
/// With one relay, the two slots of a round have 2 * symbols() symbols together. Each
/// transmitter spends an energy of symbols() in a round, or less if its power is limited. A
/// scheme holds no state between frames, so threads may share it.
class Scheme
{
public:
    virtual ~Scheme() = default;

    virtual int sources() const { return 2; }
    virtual int relays() const { return 1; }

    /// The nominal frame length N, in symbols. A rate is the payload bits of a frame over N.
    int symbols() const { return d_symbols; }
    /// The data symbols in the multiple-access (MAC) slot, in which the sources send.
    virtual int mac_symbols() const { return d_symbols; }
    /// The data symbols in a relay's broadcast slot.
    virtual int broadcast_symbols() const { return d_symbols; }
    /// Whether source A sends only in the first half of the MAC slot, and B in the second.
    virtual bool takes_turns() const { return false; }

    /// The sizes of the payload's parts, in order. Each has a CRC and may arrive alone.
    virtual std::vector<size_t> part_bytes(Source source) const = 0;
    /// The size of a source's payload in one frame: the sum of part_bytes().
    size_t payload_bytes(Source source) const;

    /// Source, step 1: adds the CRCs to a payload of payload_bytes(), scrambles and encodes it.
    /// Returns code bits, or a lattice code's labels.
    virtual Bits encode(Source source, Round round, std::span<const uint8_t> payload) const = 0;
    /// Source, step 2: maps the result of encode() to the symbols of the MAC slot.
    virtual Samples modulate(Source source, std::span<const uint8_t> bits) const = 0;

    /// Relay, step 1: turns the received MAC slot into the word to forward, such as the XOR of
    /// the sources' words. Relays count from 0. A collision may come from several antennas, as
    /// combine_antennas() gives it.
    virtual Relayed
    decode_collision(Round round, const Observation& collision, int relay) const = 0;
    /// Relay, step 2: encodes and modulates the relay's word for the broadcast slot.
    virtual Samples encode_broadcast(const Word& word) const = 0;

    /// A demapper that returns the relay's LLRs. The priors are empty, or hold the words
    /// decoded so far.
    using Demap = std::function<Llrs(std::span<const float> priors)>;
    /// Whether decode_collision() begins with demap_at_relay() and decode_demapped(). If not,
    /// both of those throw.
    virtual bool has_relay_demapper() const { return false; }
    /// Returns the LLRs of the code bits that the relay decodes. `priors` is as for Demap.
    virtual Llrs demap_at_relay(const Observation& collision,
                                std::span<const float> priors) const;
    /// Decodes the relay's word from the LLRs of `demap`, which it may call several times.
    virtual Relayed decode_demapped(Round round, const Demap& demap) const;

    /// Destination, step 1: estimates a relay's word from its received broadcast.
    virtual Word decode_broadcast(const Observation& heard) const = 0;
    /// Destination, step 2: extracts side information from the overheard symbols of source
    /// `heard`. Any superposed levels are first cancelled with the help of the relay's word.
    virtual SideInformation cancel(Source heard,
                                   Round round,
                                   const Word& broadcast,
                                   const Observation& overheard) const = 0;
    /// Destination, step 3: recovers the payload of `flow` and checks its CRCs. It takes a word
    /// from each relay, and the LLRs from cancel(), which are empty without side information.
    virtual Delivery recover(Source flow,
                             Round round,
                             std::span<const Word> broadcasts,
                             std::span<const float> side_information) const = 0;

    /// The sent payloads, one for each source. Only a simulator knows them, to count bit
    /// errors.
    using Payloads = std::span<const Bytes>;
    /// The true bits behind the LLRs of demap_at_relay(); empty if the scheme has none.
    virtual Bits coded_at_relay(Round /*round*/, Payloads /*payloads*/) const { return {}; }
    /// Counts the bit errors in the relay's decoded word, without the framing that the relay
    /// added. The count is empty if the scheme has no such bits.
    virtual BitErrors
    errors_at_relay(Round /*round*/, Payloads /*payloads*/, const Word& /*relayed*/) const
    {
        return {};
    }
    /// The LLRs of the broadcast before decoding, to count raw bit errors; empty if the scheme
    /// has none.
    virtual Llrs demap_broadcast(const Observation& /*heard*/) const { return {}; }

protected:
    explicit Scheme(int symbols);

    /// Throws unless `size` equals `expected`. The message names `what`.
    static void check_size(const char* what, size_t size, size_t expected);
    /// Returns the word's LLRs, and throws unless it holds `expected` of them.
    static const Llrs& bits_of(const Word& word, size_t expected);
    /// Returns the single relay's word, and throws unless there is exactly one.
    static const Word& only(std::span<const Word> broadcasts);

private:
    int d_symbols;
};

using SchemePtr = std::shared_ptr<Scheme>;

} // namespace gr::wplnc::schemes

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/ldpc_decoder.h>
#include <gnuradio/wplnc/modem/canceller.h>
#include <gnuradio/wplnc/schemes/delivery.h>

#include <optional>

namespace gr::wplnc::schemes {

constexpr int min_frame_symbols = 64;
constexpr int max_frame_symbols = 1 << 17;

/// What the relay made of a collision.
struct Relayed {
    /// What it broadcasts, before broadcast_code().
    Bits word;
    /// Whether all that it forwards is right; unknown if the scheme cannot check.
    std::optional<bool> ok;
};

/// What a destination made of the symbols that it overheard.
struct SideInformation {
    /// Of the other source's basic bits.
    Llrs llrs;
    /// The symbols without their superposed levels; empty if those were not known for sure.
    Samples cancelled;
};

/// What the source, the relay and the destination each do to one frame:
///
///     source       encode -> modulate
///     relay        decode_collision -> broadcast_code -> modulate
///     destination  demap -> broadcast_code -> cancel -> side_information_code -> recover
///
/// A scheme holds no state between frames, so threads may share it.
class Scheme
{
public:
    virtual ~Scheme() = default;

    const modem::Superposition& modulation() const { return d_modulation; }
    modem::Constellation broadcast_constellation() const;
    modem::Metric metric() const { return d_metric; }
    int symbols() const { return d_symbols; }

    /// The sizes of the payload's parts, in order. Each has a CRC and may arrive alone.
    virtual std::vector<size_t> part_bytes() const = 0;
    size_t payload_bytes() const;

    /// Absent where the bits are sent as they are.
    virtual std::optional<ldpc::Code> broadcast_code() const { return {}; }
    virtual std::optional<ldpc::Code> side_information_code() const { return {}; }
    virtual ldpc::DecoderSettings decoder_settings() const { return {}; }

    /// payload_bytes() in; the bits for this source's constellation out.
    virtual Bits encode(Source source, Round round, std::span<const uint8_t> payload) const = 0;

    virtual Relayed decode_collision(Round round,
                                     std::span<const Sample> received,
                                     const Channel& channel) const = 0;

    /// For the destination of `flow`. `broadcast` is its view of Relayed::word.
    virtual SideInformation cancel(Source flow,
                                   Round round,
                                   std::span<const float> broadcast,
                                   std::span<const Sample> overheard,
                                   const Channel& channel) const = 0;

    virtual Delivery recover(Source flow,
                             Round round,
                             std::span<const float> broadcast,
                             std::span<const float> side_information) const = 0;

protected:
    Scheme(modem::Superposition modulation, int symbols, modem::Metric metric);

    /// Throws unless `what` has the size that this scheme gives it.
    static void check_size(const char* what, size_t size, size_t expected);

    const modem::HierarchicalDemapper& relay_demapper() const { return d_relay_demapper; }
    /// Needs basic bits.
    const modem::Canceller& canceller_for(Source flow) const;

private:
    modem::Superposition d_modulation;
    int d_symbols;
    modem::Metric d_metric;
    modem::HierarchicalDemapper d_relay_demapper;
    std::vector<modem::Canceller> d_cancellers;
};

using SchemePtr = std::shared_ptr<Scheme>;

/// Symbol by symbol, with one CRC of 16 or 32 bits over the frame.
SchemePtr make_uncoded(const modem::Superposition& modulation,
                       int symbols,
                       int crc_bits,
                       modem::Metric metric = modem::Metric::exact);

/// Which LDPC code the sources use. The relay's broadcast always uses 5G NR.
struct CodeFamily {
    enum class Kind : uint8_t { nr, wifi, matrix };
    Kind kind = Kind::nr;
    std::optional<ldpc::Code> matrix;
};

/// A code and a CRC-32 for each of the basic and superposed streams. The rates are payload
/// bits per symbol, rounded down to whole bytes in a frame.
SchemePtr make_coded(const modem::Superposition& modulation,
                     int symbols,
                     double basic_rate,
                     double superposed_rate,
                     const CodeFamily& family = {},
                     const ldpc::DecoderSettings& decoder = {},
                     modem::Metric metric = modem::Metric::exact);

} // namespace gr::wplnc::schemes

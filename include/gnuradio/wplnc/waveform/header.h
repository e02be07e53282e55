// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/crc.h>
#include <gnuradio/wplnc/fec/ldpc_decoder.h>
#include <gnuradio/wplnc/modem/demapper.h>
#include <gnuradio/wplnc/waveform/format.h>

#include <optional>

namespace gr::wplnc::waveform {

/// How one source's burst reached the relay. The source steers each figure towards 0.
struct Feedback {
    enum class Quality : uint8_t {
        not_heard,
        /// From the preamble alone, as the source was out of step: delay and frequency.
        coarse,
        fine,
    };
    Quality quality = Quality::not_heard;
    /// In symbols.
    double delay = 0;
    double frequency = 0;
    /// At the middle of the burst.
    double phase = 0;
    /// Against the mean of all sources.
    double gain_db = 0;
    double snr_db = 0;
};

constexpr double feedback_frequency_step = 6.283185307179586 / (1 << 25);

constexpr uint8_t uneven_turns = 128;

struct Header {
    /// In a broadcast, the round whose slot it is sent in; otherwise the round of the data.
    Round round = 0;
    /// Which of the scenario's schemes the data uses. With link headers it is the first byte of
    /// the mode's number, and from uneven_turns on the sources have unequal shares of the slot.
    uint8_t mode = 0;
    /// From a source: its data has the phase rotation. From the relay: the sources shall add
    /// it.
    bool sweep = false;
    /// From the relay: one for each source, about round - relay_delay.
    std::vector<Feedback> feedback;
    /// Which of the round's MAC slots the burst is sent in; 0 in a broadcast.
    uint8_t slot = 0;
    /// With precoding: a source's own precoder, or from the relay one for each source in turn.
    /// They follow the bytes below.
    Bytes precoders = {};
    /// The link layer's fields, which come last.
    Bytes link = {};
    /// In a flexible format: the burst has the length and place of Format::shifted(); and the
    /// sources have half of the data each.
    bool shifted = false;
    bool turns = false;

    /// The round is taken modulo 2^32.
    Bytes to_bytes() const;
    /// Of the rounds that the bytes may mean, takes the one nearest to `near`.
    static Header from_bytes(std::span<const uint8_t> bytes, Round near);
};

class HeaderCode;

/// The single-carrier header: QPSK under a CRC and a short LDPC code. A
/// source spreads each symbol over a group of its chips, so headers that overlap can all be
/// read.
class HeaderCodec
{
public:
    explicit HeaderCodec(int sources);
    explicit HeaderCodec(const Format& format);

    Samples encode(int transmitter, const Header& header) const;

    /// `gains` has a value for each symbol.
    std::optional<Header> decode(int transmitter,
                                 std::span<const Sample> symbols,
                                 std::span<const Sample> gains,
                                 float noise_var,
                                 Round near) const;

private:
    const HeaderCode& code_of(int transmitter) const;

    int d_symbols;
    /// Of a source, of a relay, and in the control slot.
    std::array<std::shared_ptr<const HeaderCode>, 3> d_codes;
};

} // namespace gr::wplnc::waveform

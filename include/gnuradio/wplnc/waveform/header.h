// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/crc.h>
#include <gnuradio/wplnc/fec/ldpc_decoder.h>
#include <gnuradio/wplnc/modem/demapper.h>
#include <gnuradio/wplnc/waveform/format.h>

#include <optional>

namespace gr::wplnc::waveform {

/// The relay's measurement of one source's burst. The source steers the delay, frequency, phase
/// and gain towards 0.
struct Feedback {
    enum class Quality : uint8_t {
        not_heard,
        /// Measured on the preamble alone, as the source was not aligned. Only the delay and
        /// the frequency are valid.
        coarse,
        /// All fields are valid.
        fine,
    };
    Quality quality = Quality::not_heard;
    /// The timing error in symbols; positive if the burst came late.
    double delay = 0;
    /// The carrier frequency offset (CFO), in radians per symbol.
    double frequency = 0;
    /// The phase error at the middle of the burst, in radians.
    double phase = 0;
    /// The received level, relative to the mean of all sources' levels in dB.
    double gain_db = 0;
    /// The source's Es/N0 at the relay. A header carries whole dB from -10 to 53.
    double snr_db = 0;
};

/// The resolution of Feedback::frequency in a header, in radians per symbol.
constexpr double feedback_frequency_step = 6.283185307179586 / (1 << 25);

/// With link headers, the lowest Header::mode in which the sources have unequal shares of the
/// slot.
constexpr uint8_t uneven_turns = 128;

/// The control fields that each burst carries before its data. docs/reference/waveform.md gives
/// their layout.
struct Header {
    /// In a broadcast, the round whose slot it is sent in; otherwise the round of the data.
    Round round = 0;
    /// The number of the data's modulation and coding scheme (MCS), as in Timetable::Mode. With
    /// link headers it is the first byte of the mode's number; see uneven_turns.
    uint8_t mode = 0;
    /// From a source: its data has the phase rotation of sweep_step(). From the relay: a
    /// request that the sources apply it.
    bool sweep = false;
    /// From the relay: its measurement of each source's burst of round `round` - relay_delay.
    std::vector<Feedback> feedback;
    /// Which of the round's MAC slots the burst is sent in; 0 in a broadcast.
    uint8_t slot = 0;
    /// With OFDM precoding: a source's own precoder, or from the relay one for each source in
    /// turn. On the air they follow the result of to_bytes().
    Bytes precoders = {};
    /// The link layer's fields, which come last on the air.
    Bytes link = {};
    /// In a flexible format: the burst has the length and position of Format::shifted().
    bool shifted = false;
    /// In a flexible format: the sources take turns, with half of the data symbols each.
    bool turns = false;

    /// Serialises all fields but `precoders` and `link`. The round is taken modulo 2^32.
    Bytes to_bytes() const;
    /// The inverse of to_bytes(). Of the rounds that agree modulo 2^32, it takes the one
    /// nearest to `near`.
    static Header from_bytes(std::span<const uint8_t> bytes, Round near);
};

class HeaderCode;

/// Encodes and decodes the single-carrier header: QPSK with a CRC and a short LDPC code. A
/// source spreads each symbol over a group of its chips, so headers that collide can all be
/// read.
class HeaderCodec
{
public:
    explicit HeaderCodec(int sources);
    explicit HeaderCodec(const Format& format);

    /// Returns the header's Format::header_length() symbols.
    Samples encode(int transmitter, const Header& header) const;

    /// Returns the header, or nothing if its CRC fails. `gains` has the channel gain of each
    /// symbol, and `near` is as for Header::from_bytes().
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

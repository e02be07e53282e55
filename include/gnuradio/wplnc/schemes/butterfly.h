// SPDX-License-Identifier: GPL-3.0-or-later
//
// The schemes for the butterfly and the two-way relay. Rates are in payload bits per symbol,
// over a frame's `symbols`, and a frame's payload is rounded down to whole bytes.
#pragma once

#include <gnuradio/wplnc/fec/ldpc_decoder.h>
#include <gnuradio/wplnc/modem/demapper.h>
#include <gnuradio/wplnc/schemes/scheme.h>

namespace gr::wplnc::schemes {

/// A scheme's channel code, CRC and receiver options.
struct Coding {
    /// The LDPC code: 5G NR, 802.11n or a given `matrix`. With `none` a word is uncoded and
    /// fills its symbols, whatever the rate.
    enum class Family : uint8_t { none, nr, wifi, matrix };
    Family family = Family::nr;
    /// The code to use with Family::matrix.
    std::optional<ldpc::Code> matrix;
    int crc_bits = 32;
    ldpc::DecoderSettings decoder;
    modem::Metric metric = modem::Metric::exact;
    /// Successive interference cancellation (SIC): if the relay of make_coded() fails to
    /// decode, it decodes one source's basic words, and tries again with those known.
    bool sic = true;
    /// Geometric shaping: a coded word that is alone on its link uses
    /// Constellation::shaped_qam().
    bool shaping = false;
    /// The bits per QAM symbol of a coded broadcast that has the whole slot; 0 for the scheme's
    /// default.
    int broadcast_bits = 0;
    /// Limits every transmitter to unit power, so a source that takes turns spends less energy.
    bool equal_peak = false;
    /// Rate splitting: B's superposed levels take their rates in reverse order. On a shared
    /// QAM, a high-rate word then collides with a low-rate one, which can be decoded first.
    bool crossed = false;
    /// Uses ldpc::Code::long_nr() for every 5G NR code, including the broadcast's.
    bool long_blocks = false;
};

/// Uncoded PNC with superposition modulation. The relay decides symbol by symbol, and one CRC
/// of 16 or 32 bits covers the frame.
SchemePtr make_uncoded(const modem::Superposition& modulation,
                       int symbols,
                       int crc_bits,
                       modem::Metric metric = modem::Metric::exact);

/// Coded PNC with superposition modulation. Each layer has its own code and CRC, and the layers
/// are decoded in turn.
///
/// With one rate, all basic or all superposed bits form one layer. Otherwise give a rate for
/// each superposed bit, or each pair of basic bits, lowest level first. The relay's broadcast
/// always uses 5G NR.
SchemePtr make_coded(const modem::Superposition& modulation,
                     int symbols,
                     const std::vector<double>& basic_rates,
                     const std::vector<double>& superposed_rates,
                     const Coding& coding = {});

/// Network coding in three slots: A sends, B sends, and the relay sends the XOR of their words.
/// All use Gray QAM with `bits` per symbol.
SchemePtr make_three_slot(int bits, int symbols, double rate, const Coding& coding = {});

/// Plain relaying in four slots: A sends, B sends, and the relay decodes and forwards one word
/// and then the other.
SchemePtr make_four_slot(int bits, int symbols, double rate, const Coding& coding = {});

/// Four-slot relaying for unequal traffic. `turns` gives the symbols of A and of B in each of
/// the MAC and broadcast slots, and `rates` their rates.
SchemePtr make_uneven_turns(int bits,
                            int symbols,
                            std::array<int, 2> turns,
                            std::array<double, 2> rates,
                            const Coding& coding = {});

/// MMSE-SIC, for a relay with several antennas. Both sources send Gray QAM at once. The relay
/// decodes one after an MMSE combiner, cancels it, decodes the other, and sends the XOR. With
/// two rates, a low and a high one, each source has a word in each half of the frame.
SchemePtr make_mmse_sic(int bits,
                        int symbols,
                        const std::vector<double>& rates,
                        const Coding& coding = {});

/// Amplify-and-forward: both sources send Gray QAM of 1 to 4 `bits` at once, and the relay
/// retransmits the collision without decoding it.
SchemePtr make_amplify_forward(int bits, int symbols, double rate, const Coding& coding = {});

/// The number of pilots that start an amplify-and-forward frame. They train the destination and
/// carry no data.
int amplify_forward_pilots(int symbols);

} // namespace gr::wplnc::schemes

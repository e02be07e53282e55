// SPDX-License-Identifier: GPL-3.0-or-later
//
// The schemes for the butterfly. Rates are payload bits for each of a frame's `symbols`,
// rounded down to whole bytes in a frame.
#pragma once

#include <gnuradio/wplnc/fec/ldpc_decoder.h>
#include <gnuradio/wplnc/modem/demapper.h>
#include <gnuradio/wplnc/schemes/scheme.h>

namespace gr::wplnc::schemes {

/// How words are protected and read.
struct Coding {
    /// With `none` a word fills its symbols, whatever the rate.
    enum class Family : uint8_t { none, nr, wifi, matrix };
    Family family = Family::nr;
    std::optional<ldpc::Code> matrix;
    int crc_bits = 32;
    ldpc::DecoderSettings decoder;
    modem::Metric metric = modem::Metric::exact;
    /// Where its own words fail, the relay of make_coded() decodes one source's basic words,
    /// and tries again with those known: successive interference cancellation (SIC).
    bool sic = true;
    /// A coded word that is alone on its link goes on Constellation::shaped_qam().
    bool shaping = false;
    /// The QAM of a coded broadcast that has the whole slot; 0 for the scheme's usual one.
    int broadcast_bits = 0;
    /// No transmitter exceeds unit power, so one that takes turns spends less energy.
    bool equal_peak = false;
    /// B's superposed levels take their rates in reverse order. On one QAM a fast word then
    /// meets a slow one, which can be decoded first: rate splitting.
    bool crossed = false;
    /// 5G NR codes, the broadcast's too, are those of ldpc::Code::long_nr().
    bool long_blocks = false;
};

/// Superposition modulation symbol by symbol, with one CRC of 16 or 32 bits over the frame.
SchemePtr make_uncoded(const modem::Superposition& modulation,
                       int symbols,
                       int crc_bits,
                       modem::Metric metric = modem::Metric::exact);

/// Superposition modulation with a code and a CRC for each layer, decoded layer by layer.
///
/// One rate makes a whole stream one layer. Otherwise there is one for each superposed bit,
/// or each pair of basic bits, lowest level first. The relay's broadcast always uses 5G NR.
SchemePtr make_coded(const modem::Superposition& modulation,
                     int symbols,
                     const std::vector<double>& basic_rates,
                     const std::vector<double>& superposed_rates,
                     const Coding& coding = {});

/// A sends, B sends, and the relay sends the XOR of their words, each on Gray QAM of `bits`.
SchemePtr make_three_slot(int bits, int symbols, double rate, const Coding& coding = {});

/// A sends, B sends, and the relay repeats one word and then the other.
SchemePtr make_four_slot(int bits, int symbols, double rate, const Coding& coding = {});

/// Four-slot for unequal traffic: each source has so many symbols of both slots, and its own
/// rate.
SchemePtr make_uneven_turns(int bits,
                            int symbols,
                            std::array<int, 2> turns,
                            std::array<double, 2> rates,
                            const Coding& coding = {});

/// Both send Gray QAM at once. The relay decodes one source behind an MMSE combiner, cancels
/// it, decodes the other, and sends the XOR. It is meant for a relay with several antennas.
/// With two rates, a slow and a fast one, each source has a word in each half of the frame.
SchemePtr make_mmse_sic(int bits,
                        int symbols,
                        const std::vector<double>& rates,
                        const Coding& coding = {});

/// Both send Gray QAM of 1 to 4 `bits` at once, and the relay repeats what it hears.
SchemePtr make_amplify_forward(int bits, int symbols, double rate, const Coding& coding = {});

/// The symbols at the start of such a frame that train the destination and carry no data.
int amplify_forward_pilots(int symbols);

} // namespace gr::wplnc::schemes

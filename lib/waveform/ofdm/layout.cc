// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/ofdm/layout.h"

#include <gnuradio/wplnc/core/random.h>

#include "waveform/ofdm/precoder.h"

#include <bit>

namespace gr::wplnc::waveform::ofdm {
namespace {

/// The preamble, and a pause in which its last pulse dies away.
constexpr int samples_before_training = 2 * preamble_symbols + 8;
/// In cells of all transmitters together.
constexpr int least_training = 4 * 104;
constexpr int least_header = 3 * 96;

int divide_up(int value, int divisor) { return (value + divisor - 1) / divisor; }

} // namespace

Layout::Layout(const Format& format)
    : d_subcarriers(&Subcarriers::of(format.fft_size)), d_prefix(format.cyclic_prefix),
      d_format(format),
      d_comb(static_cast<int>(std::bit_ceil(static_cast<unsigned>(format.sources)))),
      d_training(std::max(d_comb, least_training / d_subcarriers->used())),
      // QPSK at a code rate of 1/2 at most takes a cell for each bit.
      d_header(divide_up(std::max({least_header, d_comb * header_content(0).bits(),
                                   header_content(relay_transmitter).bits()}),
                         d_subcarriers->payload())),
      d_data(divide_up(format.symbols, d_subcarriers->payload()))
{
}

int Layout::start_of(int symbol) const { return samples_before_training + symbol * period(); }

std::vector<Cell> Layout::data_cells() const
{
    std::vector<Cell> cells(d_format.symbols);
    for (int i = 0; i < d_format.symbols; ++i) {
        cells[i] = data_cell(i);
    }
    return cells;
}

std::vector<Cell> Layout::known_cells(int transmitter) const
{
    std::vector<Cell> cells;
    const int step = comb(transmitter);
    for (int symbol = 0; symbol < symbols(); ++symbol) {
        const bool is_training = symbol < d_training;
        const int count = is_training ? d_subcarriers->used() : d_subcarriers->pilots();
        for (int i = (transmitter + symbol) % step; i < count; i += step) {
            cells.push_back(
                {symbol,
                 is_training ? i : Subcarriers::of_pilot(symbol - first_data_symbol(), i)});
        }
    }
    return cells;
}

float Layout::known_value(int transmitter, Cell cell)
{
    const uint64_t bit = uint64_t{512} * cell.symbol + cell.subcarrier;
    return (RandomSequence(48 + transmitter).word(bit / 64) >> bit % 64 & 1) != 0 ? -1 : 1;
}

std::vector<Cell> Layout::header_cells(int transmitter) const
{
    std::vector<Cell> cells;
    const int step = comb(transmitter);
    for (int symbol = d_training; symbol < first_data_symbol(); ++symbol) {
        for (int i = (transmitter + symbol) % step; i < d_subcarriers->payload(); i += step) {
            cells.push_back({symbol, Subcarriers::of_payload(symbol - first_data_symbol(), i)});
        }
    }
    return cells;
}

HeaderCode::Content Layout::header_content(int transmitter) const
{
    const bool has_precoders = d_format.precoding != Precoding::none;
    return HeaderCode::Content::of(d_format, transmitter, has_precoders ? precoder_groups : 0);
}

} // namespace gr::wplnc::waveform::ofdm

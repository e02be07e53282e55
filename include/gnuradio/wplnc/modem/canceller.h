// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/modem/demapper.h>

namespace gr::wplnc::modem {

/// Interference cancellation on the symbols that a destination overheard from one source. It
/// subtracts the superposed levels, known from the relay, and demaps the basic ones.
class Canceller
{
public:
    /// `overheard` is the source whose symbols it takes. The modulation must have basic bits.
    Canceller(const Superposition& modulation, Source overheard, Metric metric = Metric::exact);

    /// Subtracts the superposed levels from `received`. `superposed_bits` has
    /// Superposition::superposed() bits for each symbol.
    Samples cancel(std::span<const Sample> received,
                   const Channel& channel,
                   std::span<const uint8_t> superposed_bits) const;

    /// LLRs of the basic bits, from the result of cancel().
    Llrs demap_cancelled(std::span<const Sample> cancelled,
                         const Channel& channel,
                         std::span<const float> basic_priors = {}) const;

    /// LLRs of the basic bits when the superposed ones are uncertain or unknown (no LLRs). It
    /// marginalises over their values, where subtracting a wrong guess would do harm.
    Llrs demap_uncertain(std::span<const Sample> received,
                         const Channel& channel,
                         std::span<const float> superposed_llrs,
                         std::span<const float> basic_priors = {}) const;

private:
    Superposition d_modulation;
    /// What the superposed levels add to a symbol, for each of their labels.
    Samples d_interference;
    Demapper d_basic_demapper;
    Demapper d_whole_demapper;
};

} // namespace gr::wplnc::modem

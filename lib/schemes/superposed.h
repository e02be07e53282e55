// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/modem/canceller.h>
#include <gnuradio/wplnc/schemes/butterfly.h>

#include "schemes/bitwise.h"
#include "schemes/labels.h"

namespace gr::wplnc::schemes {

/// The modulators and demappers that coded and uncoded superposition share.
class Superposed : public Bitwise
{
public:
    Samples modulate(Source source, std::span<const uint8_t> bits) const final
    {
        check_size("the frame", bits.size(), frame_bits(d_modulation.source_bits()));
        return d_modulation.constellation(source).modulate(bits);
    }

    Llrs demap_at_relay(const Observation& collision, std::span<const float> priors) const final
    {
        return d_relay_demapper.demap_antennas(collision, symbols(), priors);
    }

    Llrs demap_broadcast(const Observation& heard) const final
    {
        check_size("the broadcast", heard.symbols.size(), symbols());
        return d_qam_demapper.demap(heard.symbols, heard.channel);
    }

    Bits coded_at_relay(Round round, Payloads payloads) const final
    {
        const Labels a =
            labels_in(encode(Source::a, round, payloads[0]), d_modulation.source_bits());
        Labels labels =
            labels_in(encode(Source::b, round, payloads[1]), d_modulation.source_bits());
        for (size_t i = 0; i < labels.size(); ++i) {
            labels[i] = static_cast<uint8_t>(d_modulation.relay_label(a[i], labels[i]));
        }
        return bits_in(labels, d_modulation.relay_bits());
    }

protected:
    Superposed(modem::Superposition modulation,
               int symbols,
               modem::Constellation broadcast,
               modem::Metric metric)
        : Bitwise(symbols), d_modulation(std::move(modulation)),
          d_relay_demapper(d_modulation, metric), d_qam(std::move(broadcast)),
          d_qam_demapper(d_qam, metric)
    {
        if (d_modulation.basic() > 0) {
            for (const Source heard : {Source::a, Source::b}) {
                d_cancellers.emplace_back(d_modulation, heard, metric);
            }
        }
    }

    const modem::Superposition& modulation() const { return d_modulation; }
    size_t frame_bits(int per_symbol) const
    {
        return static_cast<size_t>(symbols()) * per_symbol;
    }

    size_t relay_llrs() const { return frame_bits(d_modulation.relay_bits()); }

    int broadcast_bits() const { return d_qam.bits(); }
    Samples modulate_broadcast(const Bits& bits) const { return d_qam.modulate(bits); }

    /// Needs basic bits.
    const modem::Canceller& canceller_of(Source heard) const
    {
        return d_cancellers.at(index_of(heard));
    }

private:
    modem::Superposition d_modulation;
    modem::HierarchicalDemapper d_relay_demapper;
    modem::Constellation d_qam;
    modem::Demapper d_qam_demapper;
    std::vector<modem::Canceller> d_cancellers;
};

} // namespace gr::wplnc::schemes

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/bits.h>
#include <gnuradio/wplnc/schemes/scheme.h>

namespace gr::wplnc::network {

/// Holds what the nodes of a scheme receive in one round against what was sent. Errors before
/// decoding take a second pass of a demapper, so they are counted in every fourth round.
class BitErrorCounter
{
public:
    BitErrorCounter(const schemes::Scheme& scheme,
                    Round round,
                    schemes::Scheme::Payloads payloads)
        : d_scheme(scheme), d_round(round), d_payloads(payloads)
    {
    }

    schemes::BitErrors in_collision(const Observation& heard) const
    {
        const Bits right =
            has_raw_count() ? d_scheme.coded_at_relay(d_round, d_payloads) : Bits();
        if (right.empty()) {
            return {};
        }
        return schemes::BitErrors::between(pack(decide(d_scheme.demap_at_relay(heard, {}))),
                                           pack(right));
    }

    schemes::BitErrors in_word(const schemes::Word& relayed) const
    {
        return d_scheme.errors_at_relay(d_round, d_payloads, relayed);
    }

    schemes::BitErrors in_broadcast(const Observation& heard, const Samples& sent) const
    {
        if (!has_raw_count()) {
            return {};
        }
        return schemes::BitErrors::between(
            pack(decide(d_scheme.demap_broadcast(heard))),
            pack(decide(d_scheme.demap_broadcast(schemes::without_noise(sent)))));
    }

private:
    bool has_raw_count() const { return d_round % 4 == 0; }

    const schemes::Scheme& d_scheme;
    Round d_round;
    schemes::Scheme::Payloads d_payloads;
};

} // namespace gr::wplnc::network

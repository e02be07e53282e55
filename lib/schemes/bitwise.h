// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/scheme.h>

namespace gr::wplnc::schemes {

/// A scheme whose relay demaps to LLRs of bits and then decodes those, as in BICM.
class Bitwise : public Scheme
{
public:
    bool has_relay_demapper() const final { return true; }

    Relayed
    decode_collision(Round round, const Observation& collision, int /*relay*/) const override
    {
        return decode_demapped(round, [&](std::span<const float> priors) {
            return demap_at_relay(collision, priors);
        });
    }

protected:
    using Scheme::Scheme;

    /// A caller may bring a demapper of its own, whose LLRs the decoders must not overrun.
    static Demap checked(const Demap& demap, size_t llrs)
    {
        return [&demap, llrs](std::span<const float> priors) {
            Llrs demapped = demap(priors);
            check_size("the demapper's result", demapped.size(), llrs);
            return demapped;
        };
    }
};

} // namespace gr::wplnc::schemes

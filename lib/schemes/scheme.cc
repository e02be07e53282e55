// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/scheme.h>

#include "core/memory.h"
#include "core/require.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::schemes {

Observation without_noise(std::span<const Sample> symbols)
{
    return {{symbols.begin(), symbols.end()}, {{Gain{1}}, 1e-4F}};
}

Source unwanted(std::span<const Source> flows, int sources)
{
    std::vector<Source> rest;
    for (int source = 0; source < sources; ++source) {
        if (std::ranges::count(flows, static_cast<Source>(source)) == 0) {
            rest.push_back(static_cast<Source>(source));
        }
    }
    require(rest.size() == 1 && std::ssize(flows) + 1 == sources,
            "a destination with side information takes all flows but one, of ", sources);
    return rest.front();
}

Scheme::Scheme(int symbols) : d_symbols(symbols)
{
    require_range("symbols", symbols, min_frame_symbols, max_frame_symbols);
    reuse_frame_buffers();
}

size_t Scheme::payload_bytes(Source source) const
{
    const std::vector<size_t> parts = part_bytes(source);
    return std::accumulate(parts.begin(), parts.end(), size_t{0});
}

Llrs Scheme::demap_at_relay(const Observation& /*collision*/,
                            std::span<const float> /*priors*/) const
{
    refuse("this scheme's relay does not work on LLRs of bits");
}

Relayed Scheme::decode_demapped(Round /*round*/, const Demap& /*demap*/) const
{
    refuse("this scheme's relay does not work on LLRs of bits");
}

void Scheme::check_size(const char* what, size_t size, size_t expected)
{
    require(size == expected, what, " has ", size, " values; the scheme needs ", expected);
}

const Word& Scheme::only(std::span<const Word> broadcasts)
{
    check_size("the list of broadcasts", broadcasts.size(), 1);
    return broadcasts.front();
}

const Llrs& Scheme::bits_of(const Word& word, size_t expected)
{
    require(std::holds_alternative<Llrs>(word), "the relay's word must be bits or LLRs");
    check_size("the relay's word", std::get<Llrs>(word).size(), expected);
    return std::get<Llrs>(word);
}

} // namespace gr::wplnc::schemes

// SPDX-License-Identifier: GPL-3.0-or-later
#include "lattice/delay_frame.h"

#include "core/require.h"
#include "fec/repeat_accumulate.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

constexpr int most_delay = 12;

size_t lift_for(int symbols, int max_delay, int sources)
{
    require_range("max_delay", max_delay, 0, most_delay);
    require(sources >= 1 && sources <= 4, "there are ", sources,
            " sources; an asynchronous code serves from 1 to 4");
    constexpr int blocks = DelayFrame::message_blocks + DelayFrame::parity_blocks;
    constexpr int lanes = fec::FieldGraph::lanes;
    const int prefixes = static_cast<int>(DelayFrame::parity_blocks) * max_delay;
    // A circulant must be longer than the zeros that end it.
    const int least_lift = std::max(2, sources * max_delay / lanes + 1) * lanes;
    require_range("symbols", symbols, blocks * least_lift + prefixes, 1 << 17);
    return static_cast<size_t>((symbols - prefixes) / blocks / lanes) * lanes;
}

} // namespace

DelayFrame::DelayFrame(const fec::FiniteRing& field, int symbols, int max_delay, int sources)
    : d_symbols(symbols), d_max_delay(max_delay), d_sources(sources),
      d_graph(fec::repeat_accumulate(
          field, lift_for(symbols, max_delay, sources), message_blocks, parity_blocks)),
      d_tiled(d_graph.tiled()), d_times(d_graph.length())
{
    for (size_t position = 0; position < d_times.size(); ++position) {
        const size_t prefixes =
            std::max(position / lift() + 1, message_blocks) - message_blocks;
        d_times[d_graph.tiled_position(position)] = position + prefixes * d_max_delay;
    }
}

bool DelayFrame::is_frozen(size_t place, size_t delay) const
{
    const size_t time = d_times[place];
    return time < message_blocks * lift() && (time + lift() - delay) % lift() >= digits();
}

Labels DelayFrame::encode(std::span<const uint8_t> message) const
{
    Labels word(d_graph.length());
    for (size_t block = 0; block < message_blocks; ++block) {
        std::copy_n(&message[block * digits()], digits(), &word[block * lift()]);
    }
    fec::accumulate_parity(d_graph, word);
    Labels sent(d_symbols);
    auto next = std::copy_n(word.begin(), message_blocks * lift(), sent.begin());
    for (size_t block = message_blocks; block < d_graph.columns; ++block) {
        const auto own = std::span(word).subspan(block * lift(), lift());
        next = std::ranges::copy(own, std::ranges::copy(own.last(d_max_delay), next).out).out;
    }
    return sent;
}

Labels DelayFrame::message_of_sum(const Labels& places) const
{
    Labels message(message_blocks * sum_digits());
    for (size_t i = 0; i < message.size(); ++i) {
        message[i] =
            places[d_graph.tiled_position(i / sum_digits() * lift() + i % sum_digits())];
    }
    return message;
}

} // namespace gr::wplnc::lattice

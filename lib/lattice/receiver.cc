// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/receiver.h>

#include "core/require.h"
#include "core/subnormals.h"
#include "lattice/choosing.h"
#include "modem/antennas.h"

#include <algorithm>

namespace gr::wplnc::lattice {

Receiver::Receiver(CodePtr code, int sources, const ReceiverSettings& settings)
    : d_code(std::move(code)), d_sources(sources), d_settings(settings)
{
    require(d_code != nullptr, "a receiver needs a code");
    require_range("sources", sources, 1, max_sources);
    std::ignore = Permitted(sources, settings.strategy, 0, settings.two_way, {});
    d_detector = d_code->detector(sources, settings);
}

Observation Receiver::combine(const Observation& collision, int relay) const
{
    const size_t symbols = d_code->symbols();
    if (collision.symbols.size() <= symbols || !collision.channel.responses.empty()) {
        return collision;
    }
    collision.channel.check(d_sources, collision.symbols.size());
    const FlushSubnormals flush;
    const modem::Weights errors = modem::mean_error_matrix(collision, symbols);
    Square matrix{};
    for (int row = 0; row < d_sources; ++row) {
        std::copy_n(&errors[size_t{1} * row * d_sources], d_sources, matrix.at(row).begin());
        matrix.at(row).at(row) += 1 / highest_searched_snr;
    }
    std::vector<const Alphabet*> alphabets;
    for (const Layer& layer : d_code->layers()) {
        alphabets.push_back(&layer.alphabet);
    }
    const Permitted permitted(d_sources, d_settings.strategy, relay, d_settings.two_way,
                              alphabets);
    const EffectiveNoise noise(d_sources, matrix);
    return modem::combine_for(collision, symbols,
                              permitted.best(d_code->alphabet().ring(), noise));
}

Vector Receiver::choose(const Observation& collision, int relay) const
{
    check(collision, d_sources);
    require(relay >= 0, "relay is ", relay, "; relays count from 0");
    const FlushSubnormals flush;
    return d_detector->choose(collision, relay);
}

Equation Receiver::decode(const Observation& collision,
                          const Vector& a,
                          std::optional<Round> round) const
{
    constexpr std::array all{Source::a, Source::b, Source::c, Source::d};
    return decode_from(std::span(all).first(d_sources), collision, a, round);
}

Equation Receiver::decode_from(std::span<const Source> senders,
                               const Observation& collision,
                               const Vector& a,
                               std::optional<Round> round) const
{
    require(std::ssize(senders) == d_sources, "the receiver is for ", d_sources, " senders");
    const Coefficients rows = d_code->spread(a, d_sources);
    Labels labels = d_code->labels_of(rows);
    check(collision, d_sources);
    std::vector dithers(d_sources, Labels(d_code->n()));
    for (size_t i = 0; round && i < dithers.size(); ++i) {
        dithers[i] = d_code->dither(senders[i], *round);
    }
    const FlushSubnormals flush;
    auto [message, ok] = d_detector->decode(collision, rows, dithers);
    return {std::move(labels), std::move(message), ok};
}

fec::Estimate Receiver::decode_alone(const Observation& heard, Source source, Round round) const
{
    check(heard, 1);
    const Coefficients a = d_code->spread({1}, 1);
    const Labels dither = d_code->dither(source, round);
    const FlushSubnormals flush;
    auto [message, ok] = d_detector->decode(heard, a, {&dither, 1});
    const Equation equation{d_code->labels_of(a), std::move(message), ok};
    return {d_code->solve({&equation, 1}, 0).value_or(Labels()), ok};
}

void Receiver::check(const Observation& frame, int transmitters) const
{
    const size_t symbols = d_code->symbols();
    const size_t count = frame.symbols.size();
    require(count >= symbols && count % symbols == 0 &&
                count <= symbols * d_detector->most_samples_per_symbol(),
            "the frame has ", count, " symbols; the code needs ", symbols);
    frame.channel.check(transmitters, count);
}

} // namespace gr::wplnc::lattice

// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/antennas.h"

#include "core/gain.h"
#include "core/require.h"
#include "core/subnormals.h"

#include <Eigen/LU>

namespace gr::wplnc::modem {
namespace {

using Complex = std::complex<double>;

/// One symbol's matched filters, H^H y / N0, and their Gram matrix, H^H H / N0.
template <int Sources>
struct Matched {
    using Vector = Eigen::Matrix<Complex, Sources, 1>;
    using Matrix = Eigen::Matrix<Complex, Sources, Sources>;

    Vector outputs = Vector::Zero();
    Matrix gram = Matrix::Zero();

    Matched(const Observation& frame, size_t symbols, size_t symbol)
    {
        const double weight = 1.0 / frame.channel.noise_var;
        for (size_t at = symbol; at < frame.symbols.size(); at += symbols) {
            Vector gains;
            for (int source = 0; source < Sources; ++source) {
                const Gain& gain = frame.channel.gains[source];
                gains[source] = gain_at(gain, at);
            }
            const Complex heard = frame.symbols[at];
            // An antenna's sample that is not finite is an erasure.
            if (std::isfinite(gains.squaredNorm() + std::norm(heard))) {
                outputs += gains.conjugate() * (weight * heard);
                gram += gains.conjugate() * (weight * gains.transpose());
            }
        }
    }

    Matrix errors() const { return (gram + Matrix::Identity()).inverse(); }
};

/// Calls `work` with the number of transmitters as a constant.
template <typename Work>
auto with_sources(const Observation& frame, const Work& work)
{
    require_range("the number of gains", std::ssize(frame.channel.gains), 1, max_sources);
    switch (frame.channel.gains.size()) {
    case 1:
        return work(std::integral_constant<int, 1>());
    case 2:
        return work(std::integral_constant<int, 2>());
    case 3:
        return work(std::integral_constant<int, 3>());
    default:
        return work(std::integral_constant<int, max_sources>());
    }
}

/// OFDM has a multiple of 96 symbols in a row. Within each state's stretch of the frame, this
/// takes another place among them.
size_t symbol_of(size_t state, size_t symbols)
{
    constexpr size_t row = 96;
    return (state * symbols / sampled_states / row * row + state * 14 % row) % symbols;
}

Observation blank(size_t symbols, size_t transmitters, int fft_size)
{
    return {Samples(symbols), {std::vector(transmitters, Gain(symbols)), 1, {}, fft_size}};
}

} // namespace

size_t antennas_in(const Observation& frame, size_t symbols)
{
    const size_t count = frame.symbols.size();
    require(count > 0 && count % symbols == 0 && count / symbols <= max_antennas,
            "the frame has ", count, " values; the scheme needs ", symbols);
    frame.channel.check(frame.channel.gains.size(), count);
    return count / symbols;
}

Observation combine_for(const Observation& frame, size_t symbols, const Weights& target)
{
    const FlushSubnormals flush;
    if (antennas_in(frame, symbols) == 1) {
        return frame;
    }
    frame.channel.check(target.size(), frame.symbols.size());
    return with_sources(frame, [&](auto sources) {
        using Symbol = Matched<sources>;
        const typename Symbol::Vector wanted = Symbol::Vector::Map(target.data()).conjugate();
        Observation one = blank(symbols, sources, frame.channel.fft_size);
        for (size_t i = 0; i < symbols; ++i) {
            const Symbol symbol(frame, symbols, i);
            const typename Symbol::Vector mix = symbol.errors() * wanted;
            const typename Symbol::Vector gains = symbol.gram * mix;
            const double noise_var = mix.dot(gains).real();
            const double scale = noise_var > 1e-30 ? 1 / std::sqrt(noise_var) : 0;
            one.symbols[i] = Sample(scale * mix.dot(symbol.outputs));
            for (int source = 0; source < sources; ++source) {
                one.channel.gains[source][i] = Sample(scale * std::conj(gains[source]));
            }
        }
        return one;
    });
}

Observation only_from(Observation frame, size_t transmitter)
{
    frame.channel.check(std::max(frame.channel.gains.size(), transmitter + 1),
                        frame.symbols.size());
    std::swap(frame.channel.gains.front(), frame.channel.gains[transmitter]);
    frame.channel.gains.resize(1);
    frame.channel.responses.clear();
    return frame;
}

Weights mean_error_matrix(const Observation& frame, size_t symbols)
{
    const FlushSubnormals flush;
    antennas_in(frame, symbols);
    return with_sources(frame, [&](auto sources) {
        using Symbol = Matched<sources>;
        typename Symbol::Matrix sum = Symbol::Matrix::Zero();
        for (size_t state = 0; state < sampled_states; ++state) {
            sum += Symbol(frame, symbols, symbol_of(state, symbols)).errors();
        }
        // Eigen stores columns, which transposes: the sum is a^T x, and not a^H x.
        sum /= double{sampled_states};
        return Weights(sum.data(), sum.data() + sum.size());
    });
}

Triangular triangulate(const Observation& frame, size_t symbols)
{
    const FlushSubnormals flush;
    antennas_in(frame, symbols);
    frame.channel.check(2, frame.symbols.size());
    Triangular parts{blank(symbols, 2, frame.channel.fft_size), blank(symbols, 1, 0)};
    for (size_t i = 0; i < symbols; ++i) {
        const Matched<2> symbol(frame, symbols, i);
        const double first = std::sqrt(symbol.gram(0, 0).real());
        const double inverse = first > 1e-15 ? 1 / first : 0;
        const Complex along = symbol.gram(0, 1) * inverse;
        const Complex both = symbol.outputs[0] * inverse;
        parts.both.symbols[i] = Sample(both);
        parts.both.channel.gains[0][i] = static_cast<float>(first);
        parts.both.channel.gains[1][i] = Sample(along);
        // What is left of parallel gains is rounding.
        const double power = symbol.gram(1, 1).real();
        if (const double left = power - std::norm(along); left > 1e-9 * power) {
            parts.second.symbols[i] =
                Sample((symbol.outputs[1] - std::conj(along) * both) / std::sqrt(left));
            parts.second.channel.gains[0][i] = static_cast<float>(std::sqrt(left));
        }
    }
    return parts;
}

Samples sampled_gains(const Observation& frame, size_t antennas)
{
    const size_t symbols = frame.symbols.size() / antennas;
    const float scale = 1 / std::sqrt(frame.channel.noise_var);
    Samples sampled;
    for (size_t antenna = 0; antenna < antennas && symbols > 0; ++antenna) {
        for (const Gain& gain : frame.channel.gains) {
            for (size_t state = 0; state < sampled_states; ++state) {
                const size_t at = antenna * symbols + symbol_of(state, symbols);
                sampled.push_back(scale * gain.at(gain.size() == 1 ? 0 : at));
            }
        }
    }
    return sampled;
}

Observation resized(Observation frame, size_t antennas, size_t symbols)
{
    require_range("the number of antennas", antennas, size_t{1}, size_t{max_antennas});
    const size_t count = frame.symbols.size() / antennas;
    if (count == symbols) {
        return frame;
    }
    frame.channel.check(frame.channel.gains.size(), frame.symbols.size());
    const auto resize = [&](Samples& values) {
        Samples fitted(antennas * symbols);
        for (size_t antenna = 0; antenna < antennas; ++antenna) {
            for (size_t i = 0; i < std::min(count, symbols); ++i) {
                fitted[antenna * symbols + i] = gain_at(values, antenna * count + i);
            }
        }
        values = std::move(fitted);
    };
    resize(frame.symbols);
    std::ranges::for_each(frame.channel.gains, resize);
    return frame;
}

} // namespace gr::wplnc::modem

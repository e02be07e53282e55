// SPDX-License-Identifier: GPL-3.0-or-later
//
// DIWINE D4.03, section 8.1. With H = J Q, J lower triangular and Q unitary, coordinate i of H
// x carries a label modulo a prime p_i, and a multiple of p_i keeps coordinate i of Q x small.
#include <gnuradio/wplnc/lattice/constructions.h>

#include <gnuradio/wplnc/core/random.h>

#include "core/require.h"
#include "core/units.h"
#include "lattice/ldlc_graph.h"

#include <Eigen/QR>

#include <algorithm>
#include <map>

namespace gr::wplnc::lattice {

LdlcGraph::LdlcGraph(size_t length) : symbols(length)
{
    // Among 20 seeds, this one lost about the fewest words of 100 symbols.
    const RandomSequence random = RandomSequence(22).branch(length);
    uint64_t draws = 0;
    const auto shares_two_checks = [&](size_t symbol) {
        return std::ranges::any_of(symbols, [&](const auto& other) {
            size_t shared = 0;
            for (const Edge& edge : symbols[symbol]) {
                shared += std::ranges::count(other, edge.check, &Edge::check);
            }
            return shared > (&other == &symbols[symbol] ? degree : 1);
        });
    };
    // No difference of these offsets repeats, so there is no cycle of length 4. Random swaps
    // then shuffle the graph, and are undone if they close one.
    constexpr std::array<size_t, degree> offsets{0, 1, 4, 9, 11};
    for (size_t i = 0; i < length * degree; ++i) {
        const double cycles = static_cast<double>(random.word(draws++) >> 11) * 0x1p-53;
        symbols[i / degree][i % degree] = {
            (i / degree + offsets[i % degree]) % length,
            std::polar(i % degree == 0 ? 1 : 1 / std::sqrt(degree), two_pi * cycles)};
    }
    for (size_t i = 0; i < 4 * length * degree; ++i) {
        const size_t one = i / degree % length;
        const size_t other = random.word(draws++) % length;
        std::swap(symbols[one][i % degree].check, symbols[other][i % degree].check);
        if (shares_two_checks(one) || shares_two_checks(other)) {
            std::swap(symbols[one][i % degree].check, symbols[other][i % degree].check);
        }
    }
}

namespace {

/// The norm of the largest Gaussian prime that is no larger than `side`; 1 if there is none.
int prime_norm_within(int side)
{
    int norm = std::max(side * side, 1);
    while (norm > 1 && !Alphabet::has_field(Ring::gaussian, norm)) {
        --norm;
    }
    return norm;
}

/// One word's lattice, scaled so that |det H| is 1.
struct Shaping {
    Shaping(int length, int size) : graph(length)
    {
        Eigen::MatrixXcd adjoint = Eigen::MatrixXcd::Zero(length, length);
        for (int symbol = 0; symbol < length; ++symbol) {
            for (const auto& [check, weight] : graph.symbols[symbol]) {
                adjoint(symbol, static_cast<int>(check)) = std::conj(weight);
            }
        }
        const Eigen::HouseholderQR<Eigen::MatrixXcd> factors(adjoint);
        const double scale = std::exp(-factors.logAbsDeterminant() / length);
        upper = factors.matrixQR().triangularView<Eigen::Upper>();
        upper *= scale;
        rotation = Eigen::MatrixXcd(factors.householderQ()).cast<Sample>();
        for (int i = 0; i < length; ++i) {
            for (LdlcGraph::Edge& edge : graph.symbols[i]) {
                edge.weight *= scale;
            }
            const int norm = prime_norm_within(static_cast<int>(std::abs(upper(i, i)) * size));
            if (norm > 1) {
                coordinates[norm].push_back(i);
            }
            energy += norm / (6 * std::norm(upper(i, i)) * length);
        }
    }

    std::vector<Layer> layers(size_t words) const
    {
        std::vector<Layer> all;
        all.reserve(coordinates.size());
        for (const auto& [norm, own] : coordinates) {
            all.push_back({Alphabet::field(Ring::gaussian, norm), own.size() * words,
                           own.size() * words});
        }
        return all;
    }

    LdlcGraph graph;
    /// The adjoints of J and Q.
    Eigen::MatrixXcd upper;
    Eigen::MatrixXcf rotation;
    /// The coordinates, by the norm of their prime. One that is too tight for any prime carries
    /// nothing.
    std::map<int, std::vector<int>> coordinates;
    double energy = 0;
};

class Ldlc : public Code
{
public:
    Ldlc(Shaping shaping, int symbols, int iterations)
        : Code(shaping.layers(symbols / shaping.upper.rows()), symbols),
          d_shaping(std::move(shaping)), d_length(static_cast<int>(d_shaping.upper.rows())),
          d_words(symbols / d_length), d_iterations(iterations)
    {
    }

    double memory() const override { return 32.0 * symbols() + 2000.0 * d_length; }
    bool is_dithered() const override { return false; }
    Moments moments() const override { return {0, d_shaping.energy}; }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_digits("the message", message);
        return {message.begin(), message.end()};
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_word(word);
        return {word.begin(), word.end()};
    }

    Samples modulate(std::span<const uint8_t> word) const override
    {
        check_word(word);
        Eigen::MatrixXcd shaped = Eigen::MatrixXcd::Zero(d_length, d_words);
        Vector primes(d_length, 1);
        for_each_label([&](const Alphabet& alphabet, int i, int column, size_t place) {
            shaped(i, column) = alphabet.elements()[word[place]];
            primes[i] = alphabet.modulus();
        });
        const Eigen::MatrixXcd& upper = d_shaping.upper;
        for (int column = 0; column < d_words; ++column) {
            auto own = shaped.col(column);
            for (int i = 0; i < d_length; ++i) {
                const Complex left = own(i) - upper.col(i).head(i).dot(own.head(i));
                own(i) = (left - primes[i] * nearest(Ring::gaussian, left / primes[i])) /
                         std::conj(upper(i, i));
            }
        }
        Samples sent(symbols());
        Eigen::Map<Eigen::MatrixXcf>(sent.data(), d_length, d_words) =
            d_shaping.rotation * (shaped / std::sqrt(d_shaping.energy)).cast<Sample>();
        return sent;
    }

    fec::Estimate decode(const Scaled& scaled) const override
    {
        check_frame(scaled);
        const Samples checks = propagate(d_shaping.graph, scaled, d_iterations);
        Labels message(k());
        for_each_label([&](const Alphabet& alphabet, int i, int column, size_t place) {
            const Sample value = checks[column * d_length + i];
            message[place] = std::norm(value) < 1e18F ? alphabet.label(value) : 0;
        });
        return {message, {}};
    }

private:
    /// Visits each label of a frame in turn, with its coordinate and its word.
    template <typename Visit>
    void for_each_label(const Visit& visit) const
    {
        size_t place = 0;
        for (const Layer& layer : layers()) {
            const std::vector<int>& coordinates = d_shaping.coordinates.at(layer.radix);
            for (int column = 0; column < d_words; ++column) {
                for (const int i : coordinates) {
                    visit(layer.alphabet, i, column, place++);
                }
            }
        }
    }

    Shaping d_shaping;
    int d_length;
    int d_words;
    int d_iterations;
};

} // namespace

CodePtr ldlc(int symbols, int length, int size, int iterations)
{
    require_range("the length of an LDLC word", length, 32, 1000);
    require_range("symbols", symbols, length, 1 << 21);
    require_range("the size q of an LDLC", size, 3, 12);
    require_range("iterations", iterations, 1, 10000);
    return std::make_shared<Ldlc>(Shaping(length, size), symbols, iterations);
}

} // namespace gr::wplnc::lattice

// SPDX-License-Identifier: GPL-3.0-or-later
//
// A block of a message is a polynomial in the delay, and so is a coefficient. The blocks end in
// enough zeros for their products with a determinant never to wrap round.
#include <gnuradio/wplnc/lattice/constructions.h>

#include "core/memory.h"
#include "core/require.h"
#include "lattice/delay_frame.h"
#include "lattice/detectors.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

constexpr size_t blocks = DelayFrame::message_blocks;
constexpr size_t most_joint_sources = 2;

void add_product(const fec::FiniteRing& field,
                 std::span<uint8_t> sum,
                 const Labels& factor,
                 std::span<const uint8_t> values)
{
    for (size_t delay = 0; delay < std::min(factor.size(), sum.size()); ++delay) {
        const size_t count = std::min(values.size(), sum.size() - delay);
        field.add_multiple(sum.subspan(delay, count), factor[delay], values.first(count));
    }
}

bool is_zero(const Labels& polynomial) { return std::ranges::max(polynomial) == 0; }

/// An equation's polynomial for each source, and then the weights that it was made with.
using Row = std::vector<Labels>;

/// Clears a column from all rows but one, which it drops. It cross-multiplies, since
/// polynomials have no inverses.
void eliminate(const fec::FiniteRing& field, std::vector<Row>& rows, size_t column)
{
    const auto found =
        std::ranges::find_if(rows, [&](const Row& row) { return !is_zero(row[column]); });
    if (found == rows.end()) {
        return;
    }
    const Row pivot = std::move(*found);
    rows.erase(found);
    for (Row& row : rows) {
        if (is_zero(row[column])) {
            continue;
        }
        Labels opposite(row[column].size());
        field.add_multiple(opposite, field.negate(1), row[column]);
        for (size_t i = 0; i < row.size(); ++i) {
            Labels sum(std::max(pivot[column].size() + row[i].size(),
                                opposite.size() + pivot[i].size()) -
                       1);
            add_product(field, sum, pivot[column], row[i]);
            add_product(field, sum, opposite, pivot[i]);
            row[i] = std::move(sum);
        }
    }
}

class Asynchronous : public Code
{
public:
    Asynchronous(const Alphabet& alphabet, DelayFrame frame, int symbols, int iterations)
        : Code({{alphabet, static_cast<size_t>(symbols), blocks * frame.digits(),
                 alphabet.size(), blocks * frame.sum_digits()}},
               symbols),
          d_frame(std::move(frame)), d_iterations(iterations)
    {
        require_range("iterations", iterations, 1, 10000);
        require_memory(Asynchronous::memory(), "the asynchronous code");
    }

    size_t taps() const override { return d_frame.max_delay() + 1; }
    bool is_dithered() const override { return false; }

    /// The joint detector needs the most, as it holds three copies of all branch metrics.
    double memory() const override
    {
        const double tuples =
            std::pow(alphabet().size(), std::min(d_frame.sources(), most_joint_sources));
        return (12 * tuples * tuples + 60 * tuples + 64) * symbols();
    }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_digits("the message", message);
        return d_frame.encode(message);
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_word(word);
        Labels message(k());
        for (size_t block = 0; block < blocks; ++block) {
            std::copy_n(&word[block * d_frame.lift()], d_frame.digits(),
                        &message[block * d_frame.digits()]);
        }
        return message;
    }

    fec::Estimate decode(const Scaled& scaled) const override
    {
        const fec::Likelihoods likelihoods = chances(scaled);
        const size_t q = alphabet().size();
        fec::Likelihoods placed(d_frame.times().size() * q);
        for (size_t place = 0; place < d_frame.times().size(); ++place) {
            std::copy_n(&likelihoods[d_frame.times()[place] * q], q, &placed[place * q]);
        }
        const auto [word, ok] = fec::propagate(d_frame.tiled(), placed, d_iterations);
        return {d_frame.message_of_sum(word), ok};
    }

    DetectorPtr detector(size_t sources, const ReceiverSettings& settings) const override
    {
        require(sources <= d_frame.sources(), "there are ", sources,
                " sources; this asynchronous code serves ", d_frame.sources());
        require(settings.strategy == Strategy::classical,
                "an asynchronous code needs the classical strategy");
        if (settings.method != Method::scale && settings.method != Method::joint) {
            refuse_method(settings.method);
        }
        require(settings.method != Method::joint || sources <= most_joint_sources, "there are ",
                sources,
                " sources; the joint receiver decodes pairs of labels, so only the scale "
                "receiver takes over ",
                most_joint_sources);
        return (settings.method == Method::joint ? make_joint_detector : make_forcing_detector)(
            {*this, d_frame, d_iterations}, settings);
    }

    Equation alone(const Labels& message, size_t source, size_t sources) const override
    {
        Equation equation = Code::alone(message, source, sources);
        equation.message.assign(sum_k(), 0);
        for (size_t block = 0; block < blocks; ++block) {
            std::copy_n(&message[block * d_frame.digits()], d_frame.digits(),
                        &equation.message[block * d_frame.sum_digits()]);
        }
        return equation;
    }

    /// Eliminates the other sources, and divides by the polynomial that is left.
    std::optional<Labels> solve(std::span<const Equation> equations,
                                size_t source) const override
    {
        const size_t sources =
            equations.empty() ? 0 : equations[0].coefficients.size() / taps();
        require(source < sources && sources <= d_frame.sources(), "the equations have ",
                sources, " sources");
        std::vector rows(equations.size(), Row(sources + equations.size(), Labels{0}));
        for (size_t i = 0; i < rows.size(); ++i) {
            for (size_t column = 0; column < sources; ++column) {
                rows[i][column] = polynomial(equations[i], column);
            }
            rows[i][sources + i] = {1};
        }
        for (size_t other = 0; other < sources; ++other) {
            if (other != source) {
                eliminate(field(), rows, other);
            }
        }
        const auto left =
            std::ranges::find_if(rows, [&](const Row& row) { return !is_zero(row[source]); });
        if (left == rows.end()) {
            return {};
        }
        const Labels& divisor = (*left)[source];
        const std::span weights = std::span(*left).subspan(sources);
        Labels message;
        for (size_t block = 0; block < blocks; ++block) {
            Labels sum(d_frame.digits() + divisor.size());
            for (size_t i = 0; i < weights.size(); ++i) {
                add_product(field(), sum, weights[i],
                            std::span(equations[i].message)
                                .subspan(block * d_frame.sum_digits(), d_frame.sum_digits()));
            }
            divide(sum, divisor, message);
        }
        return message;
    }

private:
    const fec::FiniteRing& field() const { return alphabet().arithmetic(); }

    Labels polynomial(const Equation& equation, size_t source) const
    {
        Labels terms(taps());
        for (size_t delay = 0; delay < taps(); ++delay) {
            terms[delay] =
                equation.coefficients[delay * (equation.coefficients.size() / taps()) + source];
        }
        return terms;
    }

    /// Polynomial division from the lowest term up, which appends a block's digits.
    void divide(Labels& sum, const Labels& divisor, Labels& quotient) const
    {
        const size_t lowest = std::ranges::find_if(divisor, std::identity()) - divisor.begin();
        const uint8_t inverse = field().divide(1, divisor[lowest]).value_or(0);
        for (size_t i = 0; i < d_frame.digits(); ++i) {
            quotient.push_back(field().multiply(inverse, sum[i + lowest]));
            field().add_multiple(std::span(sum).subspan(i, divisor.size()),
                                 field().negate(quotient.back()), divisor);
        }
    }

    DelayFrame d_frame;
    int d_iterations;
};

} // namespace

CodePtr
asynchronous(const Alphabet& alphabet, int symbols, int max_delay, int sources, int iterations)
{
    const fec::FiniteRing& field = alphabet.arithmetic();
    require(alphabet.labels_per_symbol() == 1 && field.size() == field.characteristic() &&
                field.size() <= 7,
            "an asynchronous code needs q = 2 or 5 in the gaussian ring, or 3 or 7 in the "
            "eisenstein ring");
    return std::make_shared<Asynchronous>(
        alphabet, DelayFrame(field, symbols, max_delay, sources), symbols, iterations);
}

} // namespace gr::wplnc::lattice

// SPDX-License-Identifier: GPL-3.0-or-later
//
// Tunali (2014), chapter 5. A row sends x = b + f1 b' + f2 b'' + f3 b''', where the integer b
// has the symbol's labels and brings x into a square of side q. Columns are sent one after the
// other.
#include <gnuradio/wplnc/lattice/constructions.h>

#include "core/require.h"
#include "lattice/cclc_search.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::lattice {
namespace {

/// With more noise than this, later symbols say nothing, so the look-ahead is skipped.
constexpr float highest_searched_variance = 0.45F;
constexpr size_t most_columns = 1024;

/// The filter of one row. Its integers grow far beyond a float's reach.
class Filter
{
public:
    Complex isi() const
    {
        return std::inner_product(d_past.begin(), d_past.end(), cclc_taps.begin(), Complex());
    }
    void take(Complex integer) { d_past = {integer, d_past[0], d_past[1]}; }

    /// Takes the integer of this element's class that brings the output nearest to `target`.
    Complex advance_towards(Complex element, double q, Complex target)
    {
        const Complex interference = isi();
        take(element + q * nearest(Ring::gaussian, (target - interference - element) / q));
        return d_past[0] + interference;
    }

private:
    std::array<Complex, cclc_taps.size()> d_past{};
};

/// Keeps only each hard decision, with the mean probability of each offset from it.
void harden(fec::Likelihoods& likelihoods, size_t q)
{
    const Labels labels = fec::likeliest(likelihoods, q);
    std::vector<double> offsets(q);
    for (size_t i = 0; i < labels.size(); ++i) {
        const double total = std::reduce(&likelihoods[i * q], &likelihoods[i * q] + q);
        for (size_t offset = 0; offset < q; ++offset) {
            offsets[offset] += likelihoods[i * q + (labels[i] + offset) % q] / total;
        }
    }
    for (size_t i = 0; i < labels.size(); ++i) {
        for (size_t offset = 0; offset < q; ++offset) {
            likelihoods[i * q + (labels[i] + offset) % q] =
                static_cast<float>(offsets[offset] / static_cast<double>(labels.size()));
        }
    }
}

Layer layer_of(const fec::FieldCode& code, int symbols)
{
    require(code.field().size() == code.field().characteristic() && code.n() % 2 == 0,
            "a column needs a prime field, and an even number of labels");
    const size_t columns = std::max(symbols, 0) / (code.n() / 2);
    require(columns >= 1 && columns <= most_columns, symbols, " symbols hold ", columns,
            " columns of ", code.n() / 2, "; there must be from 1 to ", most_columns);
    return {Alphabet::field(Ring::integer, code.field().size()), columns * code.n(),
            columns * code.k()};
}

class Cclc : public Code
{
public:
    Cclc(fec::FieldCodePtr code, int symbols, Decisions decisions, int depth)
        : Code({layer_of(*code, symbols)}, symbols), d_code(std::move(code)),
          d_q(d_code->field().size()), d_rows(d_code->n() / 2), d_columns(symbols / d_rows),
          d_decisions(decisions), d_depth(depth)
    {
        require_range("depth", depth, 1, static_cast<int>(deepest_search));
    }

    double memory() const override
    {
        return d_code->memory() + 16.0 * symbols() +
               static_cast<double>((130 + 8 * d_q) * d_rows);
    }
    bool is_dithered() const override { return false; }
    Moments moments() const override { return {0, static_cast<double>(d_q * d_q) / 6}; }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_digits("the message", message);
        Labels word;
        for (; !message.empty(); message = message.subspan(d_code->k())) {
            std::ranges::copy(d_code->encode(message.first(d_code->k())),
                              std::back_inserter(word));
        }
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_word(word);
        Labels message;
        for (; !word.empty(); word = word.subspan(d_code->n())) {
            std::ranges::copy(d_code->message_of(word.first(d_code->n())),
                              std::back_inserter(message));
        }
        return message;
    }

    Samples modulate(std::span<const uint8_t> word) const override
    {
        check_word(word);
        const double scale = 1 / std::sqrt(moments().energy);
        std::vector<Filter> filters(d_rows);
        Samples sent(symbols());
        for (size_t i = 0; i < d_rows * d_columns; ++i) {
            sent[i] = Sample(filters[i % d_rows].advance_towards(alphabet().element_in(word, i),
                                                                 static_cast<double>(d_q), 0) *
                             scale);
        }
        return sent;
    }

    fec::Likelihoods chances(const Scaled& scaled) const override
    {
        check_frame(scaled);
        return column_likelihoods(scaled, std::vector<Filter>(d_rows), 0, depth_at(scaled, 0));
    }

    fec::Estimate decode(const Scaled& scaled) const override
    {
        check_frame(scaled);
        std::vector<Filter> filters(d_rows);
        fec::Estimate all;
        // A wrong column spoils all later ones.
        for (size_t column = 0; column < d_columns && all.ok != false; ++column) {
            // The search is slow, and a column whose checks hold has no need of it.
            fec::Estimate estimate =
                d_code->decode(column_likelihoods(scaled, filters, column, 1));
            if (const size_t depth = depth_at(scaled, column);
                depth > 1 && estimate.ok != true) {
                estimate = d_code->decode(column_likelihoods(scaled, filters, column, depth));
            }
            const Labels word = d_code->encode(estimate.message);
            for (size_t row = 0; row < d_rows; ++row) {
                filters[row].advance_towards(alphabet().element_in(word, row),
                                             static_cast<double>(d_q),
                                             scaled.values[column * d_rows + row]);
            }
            all.append(estimate);
        }
        all.message.resize(k());
        return all;
    }

private:
    size_t depth_at(const Scaled& scaled, size_t column) const
    {
        const bool helps = scaled.variances[column * d_rows] < highest_searched_variance;
        return helps ? std::min(d_depth, d_columns - column) : 1;
    }

    fec::Likelihoods column_likelihoods(const Scaled& scaled,
                                        const std::vector<Filter>& filters,
                                        size_t column,
                                        size_t depth) const
    {
        std::vector<Lookahead> rows(d_rows);
        Scaled own{Samples(d_rows), std::vector<float>(d_rows)};
        const auto q = static_cast<double>(d_q);
        for (size_t row = 0; row < d_rows; ++row) {
            const size_t at = column * d_rows + row;
            const Complex value = Complex(scaled.values[at]) - filters[row].isi();
            own.values[row] = Sample(value - q * nearest(Ring::gaussian, value / q));
            own.variances[row] = scaled.variances[at];
            rows[row].variance = std::min(scaled.variances[at], highest_searched_variance);
            Filter filter = filters[row];
            for (size_t step = 0; step < depth && depth > 1; ++step) {
                const Complex received = scaled.values[at + step * d_rows];
                rows[row].residuals[step] =
                    Sample(received - filter.advance_towards(0, 1, received));
            }
        }
        fec::Likelihoods likelihoods = reduce(alphabet(), own);
        if (depth > 1) {
            apply_extrinsics(search_ahead(rows, depth), likelihoods);
        }
        if (d_decisions == Decisions::hard) {
            harden(likelihoods, d_q);
        }
        return likelihoods;
    }

    void apply_extrinsics(const std::vector<Extrinsics>& extrinsics,
                          fec::Likelihoods& likelihoods) const
    {
        const Labels rounded = fec::likeliest(likelihoods, d_q);
        for (size_t i = 0; i < rounded.size(); ++i) {
            for (size_t offset = 0; offset < 3; ++offset) {
                likelihoods[i * d_q + (rounded[i] + d_q + offset - 1) % d_q] *=
                    extrinsics[i / 2][i % 2][offset];
            }
        }
    }

    fec::FieldCodePtr d_code;
    size_t d_q;
    size_t d_rows;
    size_t d_columns;
    Decisions d_decisions;
    size_t d_depth;
};

} // namespace

CodePtr cclc(const fec::FieldCodePtr& code, int symbols, Decisions decisions, int depth)
{
    require(code != nullptr && code->field().size() >= 3, "a CCLC needs a code with q from 3");
    return std::make_shared<Cclc>(code, symbols, decisions, depth);
}

} // namespace gr::wplnc::lattice

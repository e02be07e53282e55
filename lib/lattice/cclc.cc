// SPDX-License-Identifier: GPL-3.0-or-later
//
// Tunali (2014), chapter 5. A row sends x = b + f1 b' + f2 b'' + f3 b''', where the integer b
// has the symbol's labels and brings x into a square of side q. Columns are sent one after the
// other.
#include <gnuradio/wplnc/lattice/constructions.h>

#include "core/require.h"
#include "lattice/cclc.h"
#include "lattice/cclc_column.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::lattice {
namespace {

constexpr size_t most_columns = 1024;
constexpr int most_depth = 64;

/// Keeps only each hard decision, with the mean probability of each offset from it.
void harden(fec::Likelihoods& likelihoods, const fec::FiniteRing& field)
{
    const size_t q = field.size();
    const Labels labels = fec::likeliest(likelihoods, q);
    const auto place = [&](size_t i, size_t offset) {
        return i * q + field.add(labels[i], static_cast<uint8_t>(offset));
    };
    std::vector<double> offsets(q);
    for (size_t i = 0; i < labels.size(); ++i) {
        const double total = std::reduce(&likelihoods[i * q], &likelihoods[i * q] + q);
        for (size_t offset = 0; offset < q; ++offset) {
            offsets[offset] += likelihoods[place(i, offset)] / total;
        }
    }
    for (size_t i = 0; i < labels.size(); ++i) {
        for (size_t offset = 0; offset < q; ++offset) {
            likelihoods[place(i, offset)] =
                static_cast<float>(offsets[offset] / static_cast<double>(labels.size()));
        }
    }
}

/// A column's code, in digits of F_q. The label u + q v of GF(q^2) is the digits u and v, so
/// that words still add digit by digit.
class Column
{
public:
    explicit Column(fec::FieldCodePtr code)
        : d_code(std::move(code)), d_q(d_code->field().characteristic())
    {
    }

    const fec::FieldCode& code() const { return *d_code; }
    bool has_pairs() const { return d_code->field().size() > d_q; }
    size_t n() const { return digits_in(d_code->n()); }
    size_t k() const { return digits_in(d_code->k()); }

    Labels encode(std::span<const uint8_t> message) const
    {
        return digits_of(d_code->encode(labels_of(message)));
    }
    Labels message_of(std::span<const uint8_t> word) const
    {
        return digits_of(d_code->message_of(labels_of(word)));
    }
    fec::Estimate decode(const fec::Likelihoods& likelihoods) const
    {
        const fec::Estimate estimate = d_code->decode(likelihoods);
        return {digits_of(estimate.message), estimate.ok};
    }

private:
    size_t digits_in(size_t labels) const { return has_pairs() ? 2 * labels : labels; }

    Labels digits_of(const Labels& labels) const
    {
        if (!has_pairs()) {
            return labels;
        }
        Labels digits;
        for (const uint8_t label : labels) {
            digits.push_back(label % d_q);
            digits.push_back(label / d_q);
        }
        return digits;
    }

    Labels labels_of(std::span<const uint8_t> digits) const
    {
        if (!has_pairs()) {
            return {digits.begin(), digits.end()};
        }
        Labels labels;
        for (size_t i = 0; i < digits.size(); i += 2) {
            labels.push_back(digits[i] + d_q * digits[i + 1]);
        }
        return labels;
    }

    fec::FieldCodePtr d_code;
    int d_q;
};

std::vector<Column> columns_of(const fec::FieldCodePtr& code,
                               const std::vector<fec::FieldCodePtr>& tail,
                               int symbols)
{
    const Column usual(code);
    require(usual.n() % 2 == 0, "a column over a prime field needs an even number of labels");
    const size_t count = std::max(symbols, 0) / (usual.n() / 2);
    require(count >= 1 && count <= most_columns, symbols, " symbols hold ", count,
            " columns of ", usual.n() / 2, "; there must be from 1 to ", most_columns);
    require(tail.size() <= count, "the tail has ", tail.size(), " columns; the frame has only ",
            count);
    std::vector columns(count - tail.size(), usual);
    for (const fec::FieldCodePtr& own : tail) {
        require(own != nullptr && own->field() == code->field() && own->n() == code->n(),
                "a code of the tail needs the field and the length of the other columns");
        columns.emplace_back(own);
    }
    return columns;
}

Layer layer_of(const std::vector<Column>& columns)
{
    size_t k = 0;
    for (const Column& column : columns) {
        k += column.k();
    }
    return {Alphabet::field(Ring::integer, columns[0].code().field().characteristic()),
            columns.size() * columns[0].n(), k};
}

class Cclc : public Code
{
public:
    Cclc(std::vector<Column> columns, int symbols, Decisions decisions, int depth)
        : Code({layer_of(columns)}, symbols), d_columns(std::move(columns)),
          d_q(alphabet().size()), d_rows(d_columns[0].n() / 2), d_decisions(decisions),
          d_depth(depth)
    {
        require_range("depth", depth, 1, most_depth);
    }

    double memory() const override
    {
        double most = 0;
        for (const Column& column : d_columns) {
            most = std::max(most, column.code().memory());
        }
        const size_t labels = d_columns[0].code().field().size();
        return most + 28.0 * symbols() + static_cast<double>((150 + 8 * labels) * d_rows);
    }
    bool is_dithered() const override { return false; }
    Moments moments() const override { return {0, d_q * d_q / 6}; }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_digits("the message", message);
        Labels word;
        for (const Column& column : d_columns) {
            std::ranges::copy(column.encode(message.first(column.k())),
                              std::back_inserter(word));
            message = message.subspan(column.k());
        }
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_word(word);
        Labels message;
        for (const Column& column : d_columns) {
            std::ranges::copy(column.message_of(word.first(column.n())),
                              std::back_inserter(message));
            word = word.subspan(column.n());
        }
        return message;
    }

    Samples modulate(std::span<const uint8_t> word) const override
    {
        check_word(word);
        const double scale = 1 / std::sqrt(moments().energy);
        std::vector<RowFilter> filters(d_rows);
        Samples sent(symbols());
        for (size_t i = 0; i < d_rows * d_columns.size(); ++i) {
            const Complex element = alphabet().element_in(word, i);
            sent[i] = Sample(filters[i % d_rows].advance_towards(element, d_q, 0) * scale);
        }
        return sent;
    }

    fec::Likelihoods chances(const Scaled& scaled) const override
    {
        check_frame(scaled);
        return first_likelihoods(scaled, false);
    }

    fec::Estimate decode(const Scaled& scaled) const override
    {
        check_frame(scaled);
        return decode_columns(scaled, false);
    }

    DetectorPtr detector(size_t sources, const ReceiverSettings& settings) const override;

    /// One source's frame at its own size. MMSE scaling had shrunk it by 1 - variance / energy.
    Scaled unbiased(const Observation& lone, Complex sign) const
    {
        Scaled scaled = scale(moments(), lone, {sign});
        check_frame(scaled);
        const auto energy = static_cast<float>(moments().energy);
        for (size_t i = 0; i < scaled.values.size(); ++i) {
            const float share = std::max(1 - scaled.variances[i] / energy, 1e-3F);
            scaled.values[i] /= share;
            scaled.variances[i] /= share;
        }
        return scaled;
    }

    fec::Likelihoods first_likelihoods(const Scaled& frame, bool is_bounded) const
    {
        const ColumnDemapper demapper(alphabet(), frame, d_rows, is_bounded);
        return likelihoods(demapper, demapper.efforts(d_depth).back());
    }

    fec::Estimate decode_columns(const Scaled& frame, bool is_bounded) const
    {
        ColumnDemapper demapper(alphabet(), frame, d_rows, is_bounded);
        fec::Estimate all;
        for (const Column& column : d_columns) {
            // The search is slow, and a column whose checks hold has no need of it.
            fec::Estimate estimate;
            for (const Effort effort : demapper.efforts(d_depth)) {
                if (estimate.ok != true) {
                    estimate = column.decode(likelihoods(demapper, effort));
                }
            }
            all.append(estimate);
            // A wrong column spoils all later ones.
            if (all.ok == false) {
                break;
            }
            demapper.advance(column.encode(estimate.message));
        }
        all.message.resize(k());
        return all;
    }

private:
    fec::Likelihoods likelihoods(const ColumnDemapper& demapper, Effort effort) const
    {
        fec::Likelihoods all = demapper.likelihoods(effort, d_columns[0].has_pairs());
        if (d_decisions == Decisions::hard) {
            harden(all, d_columns[0].code().field());
        }
        return all;
    }

    std::vector<Column> d_columns;
    double d_q;
    size_t d_rows;
    Decisions d_decisions;
    size_t d_depth;
};

/// The scale receiver. A lone source lies within the shaping square, which a sum does not.
class CclcDetector : public Detector
{
public:
    CclcDetector(const Cclc& code, DetectorPtr scaling)
        : d_code(code), d_scaling(std::move(scaling))
    {
    }

    Vector choose(const Observation& collision, size_t relay) const override
    {
        return d_scaling->choose(collision, relay);
    }

    fec::Estimate decode(const Observation& collision,
                         const Coefficients& a,
                         std::span<const Labels> dithers) const override
    {
        if (a[0].size() == 1 && std::norm(a[0][0]) == 1) {
            return d_code.decode_columns(d_code.unbiased(collision, a[0][0]), true);
        }
        return d_scaling->decode(collision, a, dithers);
    }

private:
    const Cclc& d_code;
    DetectorPtr d_scaling;
};

DetectorPtr Cclc::detector(size_t sources, const ReceiverSettings& settings) const
{
    return std::make_shared<CclcDetector>(*this, Code::detector(sources, settings));
}

} // namespace

CodePtr cclc(const fec::FieldCodePtr& code,
             int symbols,
             Decisions decisions,
             int depth,
             const std::vector<fec::FieldCodePtr>& tail)
{
    require(code != nullptr && code->field().characteristic() >= 3,
            "a CCLC needs a code over a prime q from 3, or over its square");
    return std::make_shared<Cclc>(columns_of(code, tail, symbols), symbols, decisions, depth);
}

fec::Likelihoods cclc_likelihoods_alone(const Code& code, const Observation& lone)
{
    const auto* own = dynamic_cast<const Cclc*>(&code);
    require(own != nullptr, "only a CCLC has a demapper for a lone source");
    return own->first_likelihoods(own->unbiased(lone, 1), true);
}

} // namespace gr::wplnc::lattice

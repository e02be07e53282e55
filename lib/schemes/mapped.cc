// SPDX-License-Identifier: GPL-3.0-or-later
//
// The relay's word is the bits of its labels. A destination's view of it, and its side
// information, are Likelihoods.
#include <gnuradio/wplnc/schemes/mapped.h>

#include "core/require.h"
#include "modem/hierarchy_kernel.h"
#include "schemes/labels.h"
#include "schemes/layer.h"
#include "schemes/scramblers.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::schemes {
namespace {

using modem::Hierarchy;
using modem::Likelihoods;
using modem::PosteriorModel;

/// However clear the broadcast is, the relay may have chosen the wrong label.
constexpr float relay_error_probability = 2e-3F;
/// A link whose likeliest hypothesis is wrong more often than this gets the blame for a loss.
constexpr double most_harmless_error_rate = 0.02;

/// How often the likeliest hypothesis is wrong: the mean of 1 - its posterior.
double expected_error_rate(std::span<const float> likelihoods, size_t uses)
{
    std::vector<float> most(uses);
    std::vector<float> total(uses);
    for (size_t i = 0; i < likelihoods.size(); ++i) {
        most[i % uses] = std::max(most[i % uses], likelihoods[i]);
        total[i % uses] += likelihoods[i];
    }
    return 1 - std::inner_product(most.begin(), most.end(), total.begin(), 0.0, std::plus(),
                                  std::divides()) /
                   static_cast<double>(uses);
}

/// Words side by side, in the order of the columns that their bits have in a PosteriorModel.
class Layout
{
public:
    explicit Layout(size_t hypotheses) : d_words(hypotheses) {}

    /// The word lies on these `levels` of each hypothesis' value.
    void add(const Layer& layer,
             const Labels& values,
             const std::vector<int>& levels,
             Scramblers scramblers)
    {
        d_wanted.push_back({&layer, {d_bits, layer.levels(), 0}, std::move(scramblers)});
        for (const int level : levels) {
            for (size_t i = 0; i < d_words.size(); ++i) {
                d_words[i] |= (values[i] >> level & 1U) << d_bits;
            }
            ++d_bits;
        }
        for (Wanted& word : d_wanted) {
            word.columns.table_width = d_bits;
        }
    }

    const std::vector<Wanted>& wanted() const { return d_wanted; }

    PosteriorModel model(size_t uses, std::vector<modem::Evidence> evidence) const
    {
        return {uses, d_bits, d_words, std::move(evidence)};
    }

private:
    std::vector<Wanted> d_wanted;
    std::vector<uint32_t> d_words;
    int d_bits = 0;
};

class Mapped : public Scheme
{
public:
    Mapped(const Hierarchy& hierarchy,
           int symbols,
           const std::vector<double>& rates,
           const Coding& coding)
        : Scheme(symbols), d_hierarchy(hierarchy), d_broadcast(hierarchy.broadcast()),
          d_uses(symbols / hierarchy.dimensions()), d_strands(strands_of(hierarchy))
    {
        require_range("the number of alphabets", hierarchy.sources(), 2, max_sources);
        check_size("the list of rates", rates.size(), d_strands.size());
        for (size_t i = 0; i < rates.size(); ++i) {
            const Strand& strand = d_strands[i];
            ldpc::Levels highest_first(strand.width());
            std::iota(highest_first.rbegin(), highest_first.rend(), 0);
            d_layers.emplace_back(Layer::Shape{strand.is_superposed() ? "superposed" : "basic",
                                               highest_first, static_cast<int>(d_uses), symbols,
                                               strand.owner() == Source::b},
                                  rates[i], coding);
        }
        for (int source = 0; source < hierarchy.sources(); ++source) {
            d_alone.push_back(
                Hierarchy::alone(hierarchy.alphabet(source), hierarchy.dimensions()));
            d_points.push_back(hierarchy.points_in_tuples(source));
        }
    }

    int sources() const override { return d_hierarchy.sources(); }

    std::vector<size_t> part_bytes(Source source) const override
    {
        std::vector<size_t> sizes;
        for (const size_t strand : strands_with(source)) {
            sizes.push_back(d_layers[strand].payload_bytes());
        }
        return sizes;
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        const int width = d_hierarchy.bits(index_of(source));
        Bits bits(d_uses * width);
        for (const size_t strand : strands_with(source)) {
            const Layer& layer = d_layers[strand];
            const Bits coded = layer.encode(layer.attach_crc(
                payload.first(layer.payload_bytes()), mapped_scrambler(source, strand, round)));
            payload = payload.subspan(layer.payload_bytes());
            int column = 0;
            for (const int level : d_strands[strand].levels[index_of(source)]) {
                Columns{level, 1, width}.put(
                    Columns{column++, 1, layer.levels()}.take<uint8_t>(coded), bits);
            }
        }
        return bits;
    }

    Samples modulate(Source source, std::span<const uint8_t> bits) const override
    {
        check_size("the frame", bits.size(), d_uses * d_hierarchy.bits(index_of(source)));
        return filled(d_hierarchy.modulate(index_of(source), bits));
    }

    Relayed
    decode_collision(Round round, const Observation& collision, int /*relay*/) const override
    {
        const size_t antennas = std::max<size_t>(1, collision.symbols.size() / symbols());
        check_size("the frame", collision.symbols.size(), antennas * symbols());
        const Likelihoods likelihoods = d_hierarchy.likelihoods(collision, antennas);
        PosteriorModel model = PosteriorModel::of_labels(d_hierarchy, likelihoods);
        Layout layout(d_hierarchy.classes());
        add_sums(layout, model.evidence.front().rows, round);
        if (layout.wanted().empty()) {
            return {word_of(likeliest_hypotheses(model)), {}};
        }
        model = layout.model(d_uses, model.evidence);
        const Words words = decode_in_stages(
            layout.wanted(), [&](auto known) { return posterior_llrs(model, known); });
        Llrs known(d_uses * model.bits);
        for (size_t i = 0; i < words.size(); ++i) {
            if (words[i].is_good) {
                layout.wanted()[i].settle(words[i].bytes, known);
            }
        }
        return {word_of(likeliest_hypotheses(model, known)), is_whole(words)};
    }

    Samples encode_broadcast(const Word& word) const override
    {
        return filled(
            d_broadcast.modulate(0, decide(bits_of(word, d_uses * d_broadcast.bits(0)))));
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        check_size("the broadcast", heard.symbols.size(), symbols());
        return d_broadcast.likelihoods(heard);
    }

    /// The likelihoods of every source's points in turn; uniform for a source not overheard.
    SideInformation cancel(Source heard,
                           Round /*round*/,
                           const Word& /*broadcast*/,
                           const Observation& overheard) const override
    {
        check_size("the overheard frame", overheard.symbols.size(), symbols());
        Likelihoods likelihoods(first_row_of(sources()) * d_uses, 1);
        std::ranges::copy(d_alone.at(index_of(heard)).likelihoods(overheard),
                          &likelihoods[first_row_of(index_of(heard)) * d_uses]);
        return {likelihoods, {}};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> side_information) const override
    {
        const Likelihoods& heard = bits_of(only(broadcasts), d_broadcast.classes() * d_uses);
        check_size("the side information", side_information.size(),
                   first_row_of(sources()) * d_uses);
        Likelihoods broadcast(heard.size());
        std::ranges::transform(heard, broadcast.begin(), [](float likelihood) {
            return likelihood + relay_error_probability;
        });
        std::vector<modem::Evidence> evidence{{broadcast, d_hierarchy.labels()}};
        Layout layout(d_hierarchy.labels().size());
        add_words(layout, flow, round);
        const size_t needed = layout.wanted().size();
        // Any other word that decodes narrows down the tuples.
        for (size_t source = 0; source < d_points.size(); ++source) {
            const auto side = side_information.subspan(first_row_of(source) * d_uses,
                                                       d_hierarchy.size(source) * d_uses);
            if (std::ranges::any_of(side, [](float likelihood) { return likelihood != 1; })) {
                evidence.push_back({side, d_points[source]});
                add_words(layout, static_cast<Source>(source), round);
            }
        }
        add_sums(layout, d_hierarchy.labels(), round);

        const PosteriorModel model = layout.model(d_uses, evidence);
        const Words words = decode_in_stages(
            layout.wanted(), [&](auto known) { return posterior_llrs(model, known); }, needed);
        Delivery delivery;
        for (size_t i = 0; i < needed; ++i) {
            layout.wanted()[i].deliver(words[i].bytes, delivery);
        }
        if (!delivery.is_complete()) {
            delivery.loss = weakest_link(heard, evidence);
        }
        return delivery;
    }

    BitErrors
    errors_at_relay(Round round, Payloads payloads, const Word& relayed) const override
    {
        std::vector<size_t> tuples(d_uses);
        for (int source = 0; source < sources(); ++source) {
            const Labels points =
                labels_in(encode(static_cast<Source>(source), round, payloads[source]),
                          d_hierarchy.bits(source));
            for (size_t use = 0; use < d_uses; ++use) {
                tuples[use] = tuples[use] * d_hierarchy.size(source) + points[use];
            }
        }
        Labels labels(d_uses);
        std::ranges::transform(tuples, labels.begin(),
                               [&](size_t tuple) { return d_hierarchy.labels()[tuple]; });
        const Bits right = bits_in(labels, d_hierarchy.label_bits());
        return BitErrors::between(pack(decide(bits_of(relayed, right.size()))), pack(right));
    }

private:
    std::vector<size_t> strands_with(Source source) const
    {
        std::vector<size_t> found;
        for (size_t i = 0; i < d_strands.size(); ++i) {
            if (!d_strands[i].levels.at(index_of(source)).empty()) {
                found.push_back(i);
            }
        }
        return found;
    }

    size_t first_row_of(size_t source) const
    {
        size_t rows = 0;
        for (size_t before = 0; before < source; ++before) {
            rows += d_hierarchy.size(before);
        }
        return rows;
    }

    void add_words(Layout& layout, Source source, Round round) const
    {
        for (const size_t strand : strands_with(source)) {
            layout.add(d_layers[strand], d_points[index_of(source)],
                       d_strands[strand].levels[index_of(source)],
                       {mapped_scrambler(source, strand, round)});
        }
    }

    /// `labels` has the relay's label for each hypothesis.
    void add_sums(Layout& layout, const Labels& labels, Round round) const
    {
        for (size_t strand = 0; strand < d_strands.size(); ++strand) {
            for (const auto& [sources, levels] : d_strands[strand].sums) {
                Scramblers scramblers;
                for (const Source source : sources) {
                    scramblers.push_back(mapped_scrambler(source, strand, round));
                }
                layout.add(d_layers[strand], labels, levels, scramblers);
            }
        }
    }

    Llrs word_of(const Labels& labels) const
    {
        return as_certain(bits_in(labels, d_hierarchy.label_bits()));
    }

    /// The symbols that do not make a whole use are silent.
    Samples filled(Samples sent) const
    {
        sent.resize(symbols());
        return sent;
    }

    Loss weakest_link(const Likelihoods& heard,
                      const std::vector<modem::Evidence>& evidence) const
    {
        const double of_broadcast = expected_error_rate(heard, d_uses);
        const double of_side = expected_error_rate(evidence.back().likelihoods, d_uses);
        if (evidence.size() == 1 ||
            of_side > std::max(of_broadcast, most_harmless_error_rate)) {
            return Loss::side_information;
        }
        return of_broadcast > most_harmless_error_rate ? Loss::broadcast : Loss::relay;
    }

    Hierarchy d_hierarchy;
    Hierarchy d_broadcast;
    size_t d_uses;
    std::vector<Strand> d_strands;
    std::vector<Layer> d_layers;
    /// For each source: its alphabet alone, and its point in each tuple.
    std::vector<Hierarchy> d_alone;
    std::vector<Labels> d_points;
};

} // namespace

SchemePtr make_mapped(const Hierarchy& hierarchy,
                      int symbols,
                      const std::vector<double>& rates,
                      const Coding& coding)
{
    return std::make_shared<Mapped>(hierarchy, symbols, rates, coding);
}

} // namespace gr::wplnc::schemes

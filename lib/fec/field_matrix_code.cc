// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/field_matrix_code.h"

#include "core/memory.h"
#include "core/require.h"
#include "fec/field_binary_image.h"
#include "fec/field_encoder.h"
#include "fec/propagation.h"

#include <gnuradio/wplnc/core/random.h>

#include <algorithm>

namespace gr::wplnc::fec {
namespace {

Labels picked(std::span<const uint8_t> word, const std::vector<int>& columns)
{
    Labels labels(columns.size());
    std::ranges::transform(columns, labels.begin(), [&](int column) { return word[column]; });
    return labels;
}

FieldGraph graph_of(const FiniteRing& field, const ldpc::SparseMatrix& matrix)
{
    FieldGraph graph{field, 1, static_cast<size_t>(matrix.columns), {}};
    for (const auto& row : matrix.rows) {
        if (row.empty()) {
            continue;
        }
        auto& edges = graph.rows.emplace_back();
        for (const auto [column, label] : row) {
            edges.push_back({static_cast<size_t>(column), 0, label});
        }
    }
    require(!graph.rows.empty(), "the matrix has only zeros");
    return graph;
}

class MatrixCode : public FieldCode
{
public:
    MatrixCode(FieldGraph graph,
               std::optional<BinaryImage> image,
               FieldEncoder encoder,
               std::vector<int> sent,
               int iterations)
        : FieldCode(graph.field,
                    static_cast<int>(sent.size()),
                    static_cast<int>(encoder.message_columns().size())),
          d_graph(std::move(graph)), d_image(std::move(image)), d_encoder(std::move(encoder)),
          d_sent(std::move(sent)), d_iterations(iterations)
    {
        require_range("iterations", iterations, 1, 10000);
        require_memory(MatrixCode::memory(), "the matrix's code");
        for (const int column : d_encoder.message_columns()) {
            const auto found = std::ranges::lower_bound(d_sent, column);
            if (found != d_sent.end() && *found == column) {
                d_message_places.push_back(static_cast<int>(found - d_sent.begin()));
            }
        }
    }

    double memory() const override
    {
        return 3 * likelihood_memory() +
               (d_image
                    ? d_image->memory()
                    : propagation_memory(field().size(), {d_graph.columns, d_graph.rows.size()},
                                         d_graph.highest_degree()));
    }

    Labels encode(std::span<const uint8_t> message) const override
    {
        return picked(d_encoder.encode(message), d_sent);
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_labels("the word", word, n(), field().size());
        const bool is_all_sent = std::ssize(d_message_places) == k();
        return is_all_sent ? picked(word, d_message_places) : FieldCode::message_of(word);
    }

    Estimate decode(std::span<const float> likelihoods) const override
    {
        const size_t q = field().size();
        const Likelihoods sent = normalised(likelihoods);
        Likelihoods all(d_graph.length() * q, 1 / static_cast<float>(q));
        for (size_t i = 0; i < d_sent.size(); ++i) {
            std::copy_n(&sent[i * q], q, &all[d_sent[i] * q]);
        }
        const Estimate whole = d_image ? d_image->decode(with_doubt(all, q), d_iterations)
                                       : propagate(d_graph, all, d_iterations);
        return {picked(whole.message, d_encoder.message_columns()), whole.ok};
    }

private:
    FieldGraph d_graph;
    std::optional<BinaryImage> d_image;
    FieldEncoder d_encoder;
    std::vector<int> d_sent;
    int d_iterations;
    /// Where the labels of the message that are sent stand in a word.
    std::vector<int> d_message_places;
};

bool decodes_without_noise(const FieldCode& code)
{
    const RandomSequence random(0);
    Labels message(code.k());
    for (size_t i = 0; i < message.size(); ++i) {
        message[i] = static_cast<uint8_t>(random.word(i) % code.field().size());
    }
    const Estimate found = code.decode(as_certain(code.encode(message), code.field().size()));
    return found.ok == true && found.message == message;
}

} // namespace

FieldCodePtr
make_matrix_code(const FiniteRing& field, const ldpc::SparseMatrix& matrix, int iterations)
{
    require(field.is_field(), "the code needs a field, and these ", field.size(),
            " labels are none");
    std::optional<BinaryImage> image;
    if (field.size() == 2 && matrix.q > 2) {
        image.emplace(matrix);
    }
    const int q = image ? matrix.q : field.size();
    for (const auto& row : matrix.rows) {
        for (const auto& entry : row) {
            require(entry.label < q, "the matrix has the entry ", int{entry.label},
                    ", which is no label of a field of ", q);
        }
    }

    const ldpc::SparseMatrix checks = image ? image->binary_matrix() : matrix;
    FieldGraph graph = graph_of(field, checks);
    FieldEncoder encoder(field, checks);
    std::vector<int> sent;
    for (int column = 0; column < checks.columns; ++column) {
        if (!std::ranges::binary_search(checks.punctured, column)) {
            sent.push_back(column);
        }
    }
    const size_t k = encoder.message_columns().size();
    require(k > 0, "the matrix leaves no message; are its rows and columns swapped?");
    require(sent.size() > k, "the puncturing leaves ", sent.size(), " labels to carry ", k);
    const auto code = std::make_shared<MatrixCode>(
        std::move(graph), std::move(image), std::move(encoder), std::move(sent), iterations);
    require(matrix.punctured.empty() || decodes_without_noise(*code),
            "the decoder cannot recover the punctured columns, even without noise");
    return code;
}

} // namespace gr::wplnc::fec

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/code.h>

#include "core/require.h"

namespace gr::wplnc::lattice {
namespace {

class ConstructionA : public Code
{
public:
    ConstructionA(const Alphabet& alphabet, fec::FieldCodePtr code, int symbols)
        : Code(alphabet, symbols), d_code(std::move(code))
    {
        require(d_code->field() == alphabet.arithmetic(),
                "the code is over another field than the alphabet's");
        require(d_code->n() <= n(), "the code has ", d_code->n(), " labels; ", symbols,
                " symbols hold ", n());
    }

    int k() const override { return d_code->k(); }
    int radix() const override { return alphabet().size(); }

    Labels encode(std::span<const uint8_t> message) const override
    {
        Labels word = d_code->encode(message);
        word.resize(n());
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        fec::check_labels("the word", word, n(), radix());
        return d_code->message_of(word.first(d_code->n()));
    }

    fec::Estimate decode(const Scaled& scaled) const override
    {
        return decode_separated(reduce(alphabet(), scaled));
    }

    bool is_separable() const override { return true; }

    fec::Estimate decode_separated(std::span<const float> likelihoods) const override
    {
        const size_t q = radix();
        require(likelihoods.size() == n() * q, "the word has ", likelihoods.size() / q,
                " labels; it needs ", n());
        return d_code->decode(likelihoods.first(d_code->n() * q));
    }

private:
    fec::FieldCodePtr d_code;
};

} // namespace

CodePtr construction_a(const Alphabet& alphabet, const fec::FieldCodePtr& code, int symbols)
{
    require(code != nullptr, "Construction A needs a code");
    return std::make_shared<ConstructionA>(alphabet, code, symbols);
}

} // namespace gr::wplnc::lattice

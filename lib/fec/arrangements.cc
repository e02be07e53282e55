// SPDX-License-Identifier: GPL-3.0-or-later
//
// Codes that send the words of another code in their own order.
#include <gnuradio/wplnc/fec/field_code.h>

#include <gnuradio/wplnc/core/random.h>

#include "core/memory.h"
#include "core/require.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::fec {
namespace {

constexpr int unsent = -1;

class Arranged : public FieldCode
{
public:
    /// `places` says where each label of the words is sent, one word after the other.
    Arranged(FieldCodePtr code, int n, std::vector<int> places)
        : FieldCode(code->field(), n, static_cast<int>(places.size()) / code->n() * code->k()),
          d_code(std::move(code)), d_places(std::move(places))
    {
        require_memory(Arranged::memory(), "the code");
    }

    double memory() const override { return d_code->memory() + likelihood_memory(); }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_labels("the message", message, k(), field().size());
        Labels sent(n());
        for (auto place = d_places.begin(); place != d_places.end();) {
            for (const uint8_t label : d_code->encode(message.first(d_code->k()))) {
                if (*place != unsent) {
                    sent[*place] = label;
                }
                ++place;
            }
            message = message.subspan(d_code->k());
        }
        return sent;
    }

    Estimate decode(std::span<const float> likelihoods) const override
    {
        Estimate all;
        for_each_word(likelihoods,
                      [&](std::span<const int> /*places*/, const Likelihoods& own) {
                          all.append(d_code->decode(own));
                      });
        return all;
    }

    SoftEstimate decode_soft(std::span<const float> likelihoods) const override
    {
        const size_t q = field().size();
        SoftEstimate all{{}, as_certain(Labels(n()), q)};
        for_each_word(likelihoods, [&](std::span<const int> places, const Likelihoods& own) {
            const SoftEstimate estimate = d_code->decode_soft(own);
            all.append(estimate);
            for (size_t i = 0; i < places.size(); ++i) {
                if (places[i] != unsent) {
                    std::copy_n(&estimate.extrinsics[i * q], q, &all.extrinsics[places[i] * q]);
                }
            }
        });
        return all;
    }

private:
    template <typename Visit>
    void for_each_word(std::span<const float> likelihoods, const Visit& visit) const
    {
        check_size(likelihoods);
        const size_t q = field().size();
        const size_t length = d_code->n();
        Likelihoods own(length * q);
        for (size_t first = 0; first < d_places.size(); first += length) {
            const auto places = std::span(d_places).subspan(first, length);
            for (size_t i = 0; i < length; ++i) {
                for (size_t x = 0; x < q; ++x) {
                    own[i * q + x] = places[i] == unsent ? 1 : likelihoods[places[i] * q + x];
                }
            }
            visit(places, own);
        }
    }

    FieldCodePtr d_code;
    std::vector<int> d_places;
};

} // namespace

FieldCodePtr puncture(const FieldCodePtr& code, const Bits& pattern)
{
    check_labels("the pattern", pattern, std::max<size_t>(pattern.size(), 1), 2);
    std::vector<int> places(code->n());
    int sent = 0;
    for (size_t i = 0; i < places.size(); ++i) {
        places[i] = pattern[i % pattern.size()] == 1 ? sent++ : unsent;
    }
    require(sent > code->k(), "the pattern leaves ", sent, " labels for a message of ",
            code->k());
    return std::make_shared<Arranged>(code, sent, places);
}

FieldCodePtr shuffle(const FieldCodePtr& code, uint64_t seed)
{
    const RandomSequence random = RandomSequence(seed).branch(code->n());
    std::vector<int> places(code->n());
    std::iota(places.begin(), places.end(), 0);
    for (size_t i = 1; i < places.size(); ++i) {
        std::swap(places[i], places[random.word(i) % (i + 1)]);
    }
    return std::make_shared<Arranged>(code, code->n(), places);
}

FieldCodePtr interlace(const FieldCodePtr& code, int n)
{
    require(n >= code->n() && n <= 1 << 21, "a frame of ", n, " labels cannot hold words of ",
            code->n());
    if (n == code->n()) {
        return code;
    }
    const int words = n / code->n();
    std::vector<int> places;
    for (int word = 0; word < words; ++word) {
        for (int i = 0; i < code->n(); ++i) {
            places.push_back(n % code->n() / 2 + i * words + word);
        }
    }
    return std::make_shared<Arranged>(code, n, places);
}

} // namespace gr::wplnc::fec

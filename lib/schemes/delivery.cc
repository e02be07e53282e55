// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/delivery.h>

#include <gnuradio/wplnc/core/random.h>

#include "core/require.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

namespace gr::wplnc::schemes {

const char* name_of(Loss loss)
{
    constexpr std::array names{"none", "relay", "broadcast", "side_information", "singular"};
    return names.at(static_cast<size_t>(loss));
}

void Delivery::append(size_t size, const std::optional<Bytes>& part)
{
    const size_t start = payload.size();
    if (part) {
        payload.insert(payload.end(), part->begin(), part->end());
        guess.insert(guess.end(), part->begin(), part->end());
    }
    payload.resize(start + size);
    part_bytes.push_back(size);
    part_valid.push_back(part ? 1 : 0);
}

void Delivery::append(const Bytes& part, bool is_valid)
{
    if (is_valid) {
        append(part.size(), part);
    } else {
        append(part.size(), std::nullopt);
        guess.insert(guess.end(), part.begin(), part.end());
    }
}

BitErrors BitErrors::between(std::span<const uint8_t> found, std::span<const uint8_t> right)
{
    if (found.size() != right.size()) {
        return {};
    }
    BitErrors counted{8 * right.size()};
    if (std::ranges::equal(found, right)) {
        return counted;
    }
    for (size_t i = 0; i < right.size(); ++i) {
        counted.errors += std::popcount(static_cast<unsigned>(found[i] ^ right[i]));
    }
    return counted;
}

void BitErrors::operator+=(const BitErrors& more)
{
    bits += more.bits;
    errors += more.errors;
}

bool Delivery::is_complete() const { return std::ranges::count(part_valid, 0) == 0; }

Verdict judge(const Delivery& delivery, std::span<const uint8_t> sent)
{
    const std::vector<uint64_t>& sizes = delivery.part_bytes;
    require(
        delivery.part_valid.size() == sizes.size() &&
            std::ranges::all_of(sizes, [&](uint64_t size) { return size <= sent.size(); }) &&
            std::accumulate(sizes.begin(), sizes.end(), uint64_t{0}) == sent.size() &&
            delivery.payload.size() == sent.size(),
        "the parts of a frame of ", delivery.payload.size(), " bytes do not match the ",
        sent.size(), " that were sent");
    Verdict verdict{.complete = delivery.is_complete()};
    size_t start = 0;
    for (size_t part = 0; part < sizes.size(); start += sizes[part++]) {
        if (delivery.part_valid[part] == 0) {
            continue;
        }
        if (std::ranges::equal(sent.subspan(start, sizes[part]),
                               std::span(delivery.payload).subspan(start, sizes[part]))) {
            verdict.correct_bytes += sizes[part];
        } else {
            verdict.undetected_error = true;
        }
    }
    return verdict;
}

Bytes random_payload(uint64_t seed, Source source, Round round, size_t bytes)
{
    Bytes payload(bytes);
    RandomSequence(seed)
        .branch("payload")
        .branch(index_of(source))
        .branch(round)
        .scramble(payload);
    return payload;
}

} // namespace gr::wplnc::schemes

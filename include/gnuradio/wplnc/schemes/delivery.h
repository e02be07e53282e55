// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <optional>
#include <span>

namespace gr::wplnc::schemes {

/// Where a frame was lost: the first step at which a destination saw it go wrong.
enum class Loss : uint8_t {
    none,
    relay,
    broadcast,
    side_information,
    /// Every equation arrived, and they do not determine the flow.
    singular,
};

const char* name_of(Loss loss);

/// What a destination recovered of one frame.
struct Delivery {
    /// The payload at its full size, with zeros for the parts that did not arrive.
    Bytes payload;
    /// The size of each part, as in Scheme::part_bytes().
    std::vector<uint64_t> part_bytes;
    /// 1 for each part with a valid CRC.
    std::vector<uint8_t> part_valid;
    Loss loss = Loss::none;
    /// The decoder's output, even where a CRC failed. It is shorter than the payload if a lost
    /// part had no output.
    Bytes guess = {};

    /// Adds a valid part, or `size` zeros for a lost one.
    void append(size_t size, const std::optional<Bytes>& part);
    /// Adds a decoded part. If it failed its CRC, it goes only into `guess`.
    void append(const Bytes& part, bool is_valid);
    /// Whether every part passed its CRC.
    bool is_complete() const;
};

/// A count of bit errors. `bits` is 0 if they could not be counted.
struct BitErrors {
    size_t bits = 0;
    size_t errors = 0;

    /// Compares two strings of packed bytes. Nothing is counted unless their sizes agree.
    static BitErrors between(std::span<const uint8_t> found, std::span<const uint8_t> right);
    void operator+=(const BitErrors& more);
};

/// The result of comparing a delivery with the payload that was sent.
struct Verdict {
    /// Every part passed its CRC.
    bool complete = false;
    /// A part passed its CRC but differs from what was sent.
    bool undetected_error = false;
    /// The total size of the parts that were delivered and are right.
    size_t correct_bytes = 0;
};

/// Compares a delivery with the sent payload, and throws if their sizes differ.
Verdict judge(const Delivery& delivery, std::span<const uint8_t> sent);

/// Pseudo-random test data that depends only on the seed, the source and the round.
Bytes random_payload(uint64_t seed, Source source, Round round, size_t bytes);

} // namespace gr::wplnc::schemes

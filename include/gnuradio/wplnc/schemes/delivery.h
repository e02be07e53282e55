// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <optional>
#include <span>

namespace gr::wplnc::schemes {

/// The first place at which a destination saw a frame go wrong.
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
    /// Whole size; the parts that did not arrive are zeros.
    Bytes payload;
    std::vector<uint64_t> part_bytes;
    /// 1 for each part with a valid CRC.
    std::vector<uint8_t> part_valid;
    Loss loss = Loss::none;
    /// The payload before the CRCs' verdict. It is shorter if a lost part came with no guess.
    Bytes guess = {};

    void append(size_t size, const std::optional<Bytes>& part);
    /// For a part that is at hand even though it may have failed its check.
    void append(const Bytes& part, bool is_valid);
    bool is_complete() const;
};

/// No bits at all means that the errors could not be counted.
struct BitErrors {
    size_t bits = 0;
    size_t errors = 0;

    /// Both have 8 bits in a byte; nothing is counted unless their sizes agree.
    static BitErrors between(std::span<const uint8_t> found, std::span<const uint8_t> right);
    void operator+=(const BitErrors& more);
};

/// A delivery held against what was sent.
struct Verdict {
    bool complete = false;
    /// A part was delivered that differs from what was sent.
    bool undetected_error = false;
    /// In parts that were delivered and are right.
    size_t correct_bytes = 0;
};

Verdict judge(const Delivery& delivery, std::span<const uint8_t> sent);

/// The test data of one source in one round.
Bytes random_payload(uint64_t seed, Source source, Round round, size_t bytes);

} // namespace gr::wplnc::schemes

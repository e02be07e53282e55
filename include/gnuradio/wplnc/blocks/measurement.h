// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// A source of test data. It answers each message on `request` with the seeded payload of its
/// `round`, on `out`. A request that holds bytes gets a payload of that length.
class random_payload : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<random_payload>;
    static sptr make(size_t bytes, Source source, uint64_t seed);
};

/// Counts frame errors. It compares the PDUs on `received` with those on `sent`, round by
/// round, and gives a `report` on each.
class error_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_counter>;
    /// Unless `print_every` is 0, it prints its totals every so many frames, and at the end.
    static sptr make(uint64_t print_every = 0);

    virtual uint64_t frames() const = 0;
    /// The number of frames that were incomplete or wrong.
    virtual uint64_t frame_errors() const = 0;
    /// The number of frames with a part that was delivered as valid but is wrong.
    virtual uint64_t undetected_errors() const = 0;
    /// The counts of frames, frame errors and undetected errors, as a line of text.
    virtual std::string totals() const = 0;
    virtual void reset() = 0;
};

/// Samples the symbols on `in` for constellation plots. In rounds 0, 1, 2, 3, 4, 6, 8, 12, 16
/// and so on, a `report` has up to 512 of them, divided by their `gain` or `gain_a`. Of
/// broadcasts, it takes the first relay's.
class constellation_probe : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<constellation_probe>;
    /// `label` becomes the `kind` of its reports.
    static sptr make(const std::string& label);
};

/// Queues the messages on `in` for another thread.
class message_queue : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<message_queue>;
    static sptr make();

    /// Removes and returns all queued messages. If there are none, it waits up to
    /// `patience_seconds` for one.
    virtual std::vector<pmt::pmt_t> take(double patience_seconds) = 0;
};

} // namespace gr::wplnc::blocks

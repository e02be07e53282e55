// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// Answers each message on `request` with the seeded payload of its `round`, on `out`.
/// A request that holds bytes gets as many.
class random_payload : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<random_payload>;
    static sptr make(size_t bytes, Source source, uint64_t seed);
};

/// Holds the PDUs on `received` against those on `sent`, round by round, and gives a
/// `report` on each.
class error_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_counter>;
    /// With `print_every`, it prints its totals after so many frames, and at the end.
    static sptr make(uint64_t print_every = 0);

    virtual uint64_t frames() const = 0;
    /// Frames that are incomplete or wrong.
    virtual uint64_t frame_errors() const = 0;
    /// Frames with a part that was delivered and is wrong.
    virtual uint64_t undetected_errors() const = 0;
    /// All three, as a line of text.
    virtual std::string totals() const = 0;
    virtual void reset() = 0;
};

/// Gives a `report` with a snapshot of the symbols on `in`, in the rounds that have one.
/// They are divided by their `gain` or `gain_a`. Of broadcasts, it takes the first relay's.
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

    /// All that are queued; if there are none, waits this long for one.
    virtual std::vector<pmt::pmt_t> take(double patience_seconds) = 0;
};

} // namespace gr::wplnc::blocks

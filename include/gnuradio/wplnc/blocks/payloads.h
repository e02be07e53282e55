// SPDX-License-Identifier: GPL-3.0-or-later
//
// These blocks convert between byte streams and frames. A payload begins with its length in 3
// bytes, so that the zeros that pad a frame are not taken for data.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sync_block.h>

namespace gr::wplnc::blocks {

/// Cuts a stream of bytes into payloads of up to `bytes`, on `out`; the last may be short. It
/// pauses while a queue downstream is long.
class payload_packer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<payload_packer>;
    static sptr make(size_t bytes);
};

/// Joins a payload_packer's payloads into a stream of bytes again. `in`: a destination's
/// payloads or frames. Lost frames are reported on `error`.
class payload_unpacker : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<payload_unpacker>;
    static sptr make();
};

/// Gives every source a payload in every round, as a relay needs. It passes one from each of
/// `in_a`, `in_b`, ... to `out_a`, `out_b`, ..., and a source that has ended gets empty ones.
class lockstep : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<lockstep>;
    static sptr make(int sources = 2);
};

} // namespace gr::wplnc::blocks

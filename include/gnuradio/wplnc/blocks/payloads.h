// SPDX-License-Identifier: GPL-3.0-or-later
//
// Between byte streams and frames. A payload begins with its length in 3 bytes, so that the
// zeros that fill a frame are not taken for data.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sync_block.h>

namespace gr::wplnc::blocks {

/// A stream of bytes in; payloads of up to `bytes` on `out`, the last one short. It waits
/// while a queue after it is long.
class payload_packer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<payload_packer>;
    static sptr make(size_t bytes);
};

/// `in`: a destination's payloads or frames. Gives their bytes, and an `error` for lost ones.
class payload_unpacker : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<payload_unpacker>;
    static sptr make();
};

/// Passes a payload from each of `in_a`, `in_b`, ... to `out_a`, `out_b`, ... in the same
/// round. A source that has ended gets empty ones, as a relay needs every source in a round.
class lockstep : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<lockstep>;
    static sptr make(int sources = 2);
};

} // namespace gr::wplnc::blocks

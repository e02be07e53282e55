// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/with_ports.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::wplnc::blocks {

/// A block that turns a stream into messages, and is told of the stream's end.
///
/// The scheduler ends a sink whose input is empty and done without calling it. The last item
/// that was taken is therefore left in the buffer.
template <typename Interface, typename Item>
class stream_sink : public with_ports<Interface>
{
public:
    void forecast(int /*outputs*/, gr_vector_int& required) override
    {
        required[0] = this->detail()->input(0)->done() ? 1 : d_left + 1;
    }

    int general_work(int /*room*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& /*out*/) override
    {
        const std::span all(static_cast<const Item*>(in[0]), available[0]);
        if (available[0] > d_left) {
            const int taken = take(all.subspan(d_left), this->nitems_read(0) + d_left);
            this->consume_each(d_left + taken - 1);
            d_left = 1;
            return taken;
        }
        if (!is_exhausted()) {
            return 0;
        }
        this->consume_each(std::exchange(d_left, 0));
        this->guarded("the end of the stream", [this] { flush(); });
        this->finish();
        return gr::block::WORK_DONE;
    }

protected:
    /// Returns how many it took, at least one. `offset` is that of the first in the stream.
    virtual int take(std::span<const Item> items, uint64_t offset) = 0;
    virtual void flush() = 0;

private:
    bool is_exhausted()
    {
        const buffer_reader_sptr input = this->detail()->input(0);
        const gr::thread::scoped_lock lock(*input->mutex());
        return input->done() && input->items_available() == d_left;
    }

    int d_left = 0;
};

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/scheme.h>

#include <mutex>

namespace gr::wplnc::blocks {

/// Dropped slots are all alike, and must cost a host that is behind nothing. So the first one's
/// result stands for the rest.
template <typename Result>
class DropCache
{
public:
    template <typename Decode>
    Result decode(bool is_dropped, const schemes::SchemePtr& scheme, const Decode& decode)
    {
        if (!is_dropped) {
            return decode();
        }
        const std::scoped_lock lock(d_mutex);
        if (d_scheme != scheme) {
            d_result = decode();
            d_scheme = scheme;
        }
        return d_result;
    }

private:
    std::mutex d_mutex;
    schemes::SchemePtr d_scheme;
    Result d_result;
};

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/with_ports.h"
#include "core/dsp.h"
#include "core/require.h"
#include "core/units.h"

#include <deque>

namespace gr::wplnc::blocks {

/// A block whose streams are timed bursts, as a USRP sink takes them.
template <typename Interface>
class burst_source : public with_ports<Interface>
{
protected:
    /// For each channel: its analogue oscillator's frequency, less the carrier's.
    burst_source(double sample_rate, std::vector<double> lo_offsets_hz)
        : d_sample_rate(sample_rate), d_lo_offsets_hz(std::move(lo_offsets_hz))
    {
        // Long enough that a usual burst passes in one call.
        constexpr long buffer_items = 1 << 16;
        for (int port = 0; port < std::ssize(d_lo_offsets_hz); ++port) {
            require_range("lo_offset_hz", d_lo_offsets_hz[port], -1e10, 1e10);
            this->set_min_output_buffer(port, buffer_items);
        }
    }

    bool is_idle() const { return d_bursts.empty(); }

    /// The channels are of one length.
    void queue(int64_t first, std::vector<Samples> channels)
    {
        for (size_t i = 0; i < channels.size(); ++i) {
            // A USRP's digital mixer starts from 0 in each burst, while the oscillator runs on.
            const long double cycles =
                static_cast<long double>(first) * d_lo_offsets_hz[i] / d_sample_rate;
            if (const auto part = static_cast<double>(cycles - std::round(cycles)); part != 0) {
                dsp::rotate(channels[i], std::polar(1.0, -two_pi * part), 0);
            }
        }
        d_bursts.push_back({first, std::move(channels)});
    }

    /// From work(). Returns the number of items.
    int write(int room, gr_vector_void_star& out)
    {
        if (is_idle()) {
            return 0;
        }
        const auto& [first, channels] = d_bursts.front();
        const size_t length = channels.front().size();
        if (d_position == 0) {
            this->add_item_tag(0, this->nitems_written(0), pmt::mp("packet_len"),
                               pmt::from_long(static_cast<long>(length)));
            this->add_item_tag(0, this->nitems_written(0), pmt::mp("tx_time"),
                               to_time(first, d_sample_rate));
        }
        const size_t count = std::min<size_t>(room, length - d_position);
        for (size_t i = 0; i < channels.size(); ++i) {
            std::copy_n(&channels[i][d_position], count, static_cast<Sample*>(out[i]));
        }
        d_position += count;
        if (d_position == length) {
            d_bursts.pop_front();
            d_position = 0;
        }
        return static_cast<int>(count);
    }

private:
    double d_sample_rate;
    std::vector<double> d_lo_offsets_hz;
    std::deque<std::pair<int64_t, std::vector<Samples>>> d_bursts;
    size_t d_position = 0;
};

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/antenna.h"

#include <uhd/stream.hpp>
#include <uhd/version.hpp>

#include <memory>

namespace gr::wplnc::virtual_usrp {

using Antennas = std::vector<std::shared_ptr<Antenna>>;

/// The user's samples, fc32 or sc16. On the wire they are sc16, as on a USRP: I and Q each
/// saturate at 1.
class SampleFormat
{
public:
    /// Throws for another format.
    explicit SampleFormat(const uhd::stream_args_t& args);

    Samples read(const void* buffer, size_t count) const;
    /// Writes to the buffer's items from `offset` on.
    void write(std::span<const Sample> samples, void* buffer, size_t offset) const;

private:
    bool d_is_float;
};

/// What UHD's two streamers have in common.
template <typename Interface>
class Streamer : public Interface
{
public:
    Streamer(const Antennas& antennas, const uhd::stream_args_t& args)
        : d_antennas(antennas), d_antenna(antennas.front()), d_format(args),
          d_socket(d_antenna->connect())
    {
    }

    size_t get_num_channels() const override { return d_antennas.size(); }
    size_t get_max_num_samps() const override { return 2040; }

    // Newer UHD asks for one of these. They serve RFNoC graphs, which this device lacks.
#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}
#endif

protected:
    /// One for each channel, and the first of them.
    Antennas d_antennas;
    std::shared_ptr<Antenna> d_antenna;
    SampleFormat d_format;
    air::Socket d_socket;
};

/// Takes an antenna for each of the stream's channels. `buffer_seconds` of samples may wait for
/// the host before they overflow.
uhd::rx_streamer::sptr
make_receiver(const Antennas& antennas, const uhd::stream_args_t& args, double buffer_seconds);

uhd::tx_streamer::sptr make_transmitter(const Antennas& antennas,
                                        const uhd::stream_args_t& args);

} // namespace gr::wplnc::virtual_usrp

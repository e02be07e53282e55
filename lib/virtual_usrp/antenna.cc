// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/antenna.h"

#include "core/dsp.h"
#include "core/units.h"

#include <uhd/exception.hpp>

#include <sstream>

namespace gr::wplnc::virtual_usrp {

using namespace std::chrono_literals;

Antenna::Antenna(std::string address, std::string node, const Model* model)
    : d_address(std::move(address)), d_node(std::move(node)), d_model(model),
      d_socket(connect())
{
    d_socket.send({air::Kind::describe, 0, d_node});
    std::istringstream(reply_on(d_socket).text) >> d_sample_rate >> d_frequency_hz >>
        d_patience_seconds >> d_noise_var;
}

air::Received Antenna::reply_on(air::Socket& socket) const
{
    const auto deadline = std::chrono::steady_clock::now() + 10s;
    while (std::chrono::steady_clock::now() < deadline) {
        if (std::optional<air::Received> reply = socket.receive(1s)) {
            if (reply->kind == air::Kind::refused) {
                throw uhd::value_error(reply->text);
            }
            return std::move(*reply);
        }
    }
    throw uhd::io_error("no air answers at " + d_address.substr(0, d_address.find('#')) +
                        "; 'wplnc air' starts one");
}

int64_t Antenna::ask(air::Kind kind, int64_t time, const std::string& other)
{
    const std::scoped_lock lock(d_mutex);
    d_socket.send({kind, time, other.empty() ? d_node : d_node + " " + other});
    return reply_on(d_socket).time;
}

int64_t Antenna::to_sample(const uhd::time_spec_t& time) const
{
    return time.to_ticks(d_sample_rate);
}

uhd::time_spec_t Antenna::to_time(int64_t sample) const
{
    return uhd::time_spec_t::from_ticks(sample, d_sample_rate);
}

void Antenna::check_rate(const Chain& chain) const
{
    if (std::abs(chain.rate / d_sample_rate - 1) > 1e-6) {
        throw uhd::value_error("the virtual USRP is set to " + std::to_string(chain.rate) +
                               " samples a second, and its air has " +
                               std::to_string(d_sample_rate) + "; it does not resample");
    }
}

void Antenna::pass(const Chain& chain,
                   int direction,
                   int64_t first,
                   double gain_db,
                   std::span<Sample> samples) const
{
    const double cycles = direction * (chain.frequency_hz - d_frequency_hz) / d_sample_rate;
    const double gain = std::abs(cycles) < 0.5 ? amplitude_of(gain_db) : 0;
    dsp::rotate(samples, std::polar(gain, two_pi * cycles * static_cast<double>(first)),
                two_pi * cycles);
}

} // namespace gr::wplnc::virtual_usrp

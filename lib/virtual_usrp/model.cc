// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/model.h"

#include "core/units.h"

#include <uhd/exception.hpp>

#include <algorithm>

namespace gr::wplnc::virtual_usrp {
namespace {

const std::map<std::string, Model>& models()
{
    static const std::map<std::string, Model> all{
        {"b210",
         {.name = "B210",
          .is_on_usb = true,
          .channels = {"A:A A:B"},
          .tx_gains = uhd::meta_range_t(0, 89.75, 0.25),
          .rx_gains = uhd::meta_range_t(0, 76, 1),
          .frequencies = uhd::meta_range_t(50e6, 6e9),
          .tuning_step_hz = 2.4,
          .master_clocks = {},
          .most_decimation = 512,
          .dac_bits = 12,
          .adc_bits = 12,
          .reference_tx_gain_db = 55,
          .noise_figure_db = 7,
          .knee_gain_db = 45,
          .full_scale_dbm = 0,
          .delays = {{0.27e6, 47}, {1.92e6, 57}, {5.76e6, 92}, {11.52e6, 120}, {23.04e6, 160}},
          .switch_on_seconds = 200e-6,
          .cut_tail_samples = 20,
          .claim_seconds = 0}},
        // With an SBX.
        {"n210",
         {.name = "N210",
          .is_on_usb = false,
          .channels = {"A:0"},
          .tx_gains = uhd::meta_range_t(0, 31.5, 0.5),
          .rx_gains = uhd::meta_range_t(0, 38, 0.5),
          .frequencies = uhd::meta_range_t(400e6, 4.4e9),
          .tuning_step_hz = 25e6 / 4095,
          .master_clocks = {100e6},
          .most_decimation = 512,
          .dac_bits = 16,
          .adc_bits = 14,
          .reference_tx_gain_db = 5,
          .noise_figure_db = 5,
          .knee_gain_db = 18,
          .full_scale_dbm = -10,
          .delays = {{0.2e6, 32}, {5e6, 48}, {11.52e6, 54}},
          .switch_on_seconds = 100e-6,
          .cut_tail_samples = 0,
          .claim_seconds = 3}},
        // With two UBX.
        {"x310",
         {.name = "X310",
          .is_on_usb = false,
          .channels = {"A:0 B:0"},
          .tx_gains = uhd::meta_range_t(0, 31.5, 0.5),
          .rx_gains = uhd::meta_range_t(0, 31.5, 0.5),
          .frequencies = uhd::meta_range_t(10e6, 6e9),
          .tuning_step_hz = 50e6 / 4095,
          .master_clocks = {200e6, 184.32e6},
          .most_decimation = 1024,
          .dac_bits = 16,
          .adc_bits = 14,
          .reference_tx_gain_db = 5,
          .noise_figure_db = 5,
          .knee_gain_db = 18,
          .full_scale_dbm = -10,
          .delays = {{0.2e6, 45}, {25e6, 60}},
          .switch_on_seconds = 100e-6,
          .cut_tail_samples = 0,
          .claim_seconds = 2}},
    };
    return all;
}

} // namespace

double Model::noise_factor(double gain_db) const
{
    return (1 + power_of(knee_gain_db - gain_db)) /
           (1 + power_of(knee_gain_db - rx_gains.stop()));
}

int64_t Model::one_way_delay(double rate) const
{
    const auto above = std::ranges::lower_bound(delays.begin() + 1, delays.end() - 1, rate, {},
                                                &std::pair<double, double>::first);
    const auto [low_rate, low] = *std::prev(above);
    const double share = std::clamp((rate - low_rate) / (above->first - low_rate), 0.0, 1.0);
    return std::llround(std::lerp(low, above->second, share) / 2);
}

double Model::master_clock(const uhd::device_addr_t& args) const
{
    const double usual = master_clocks.empty() ? 0 : master_clocks.front();
    const auto rate = args.cast<double>("master_clock_rate", usual);
    const bool is_possible = master_clocks.empty()
                                 ? rate == 0 || (rate >= 220e3 && rate <= 61.44e6)
                                 : std::ranges::count(master_clocks, rate) > 0;
    if (!is_possible) {
        throw uhd::value_error("the " + name + " has no master clock rate of " +
                               args["master_clock_rate"]);
    }
    return rate;
}

double Model::coerce_rate(double master_clock, double rate) const
{
    const double wanted = std::clamp<double>(master_clock / rate, 1, most_decimation);
    const double step = wanted > 512 ? 8 : wanted > 256 ? 4 : wanted > 128 ? 2 : 1;
    return master_clock / (step * std::round(wanted / step));
}

int64_t Model::host_buffer_samples(const uhd::device_addr_t& args) const
{
    // Linux cuts a socket's buffer to net.core.rmem_max, and this is its default.
    constexpr int64_t socket_bytes = 212992;
    // UHD 4.10 cannot read an int64_t.
    return is_on_usb ? int64_t{2040} * args.cast<int>("num_recv_frames", 16) : socket_bytes / 4;
}

const Model* model_of(const uhd::device_addr_t& args)
{
    if (!args.has_key("model")) {
        return nullptr;
    }
    const auto found = models().find(args["model"]);
    if (found == models().end()) {
        throw uhd::value_error("the virtual USRP's model is " + args["model"] +
                               "; it must be b210, n210 or x310");
    }
    return &found->second;
}

} // namespace gr::wplnc::virtual_usrp

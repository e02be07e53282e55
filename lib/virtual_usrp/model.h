// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <uhd/types/device_addr.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/usrp/subdev_spec.hpp>

namespace gr::wplnc::virtual_usrp {

/// How one kind of USRP differs from an ideal radio. docs/reference/virtual-usrp.md says which
/// values come from UHD's source, and which are estimates.
struct Model {
    std::string name;
    /// A B2xx: on USB, with one codec for both channels.
    bool is_on_usb;
    uhd::usrp::subdev_spec_t channels;
    uhd::meta_range_t tx_gains;
    uhd::meta_range_t rx_gains;
    uhd::meta_range_t frequencies;
    double tuning_step_hz;
    /// The first is the default. With none, the clock follows the sample rate.
    std::vector<double> master_clocks;
    int most_decimation;
    int dac_bits;
    int adc_bits;
    /// At this gain a burst arrives with the SNR of the air's link.
    double reference_tx_gain_db;
    /// At the highest receive gain. It is 3 dB worse at the knee, and below that it rises by
    /// 1 dB for each dB.
    double noise_figure_db;
    double knee_gain_db;
    /// The input that reaches full scale at a receive gain of 0 dB.
    double full_scale_dbm;
    /// From a sender's time stamp to a receiver's, in samples: sample rates with their delays.
    std::vector<std::pair<double, double>> delays;
    double switch_on_seconds;
    int cut_tail_samples;
    double claim_seconds;

    /// How much more noise there is at this receive gain than at the highest, as a ratio.
    double noise_factor(double gain_db) const;
    /// Each direction has half of the delay.
    int64_t one_way_delay(double rate) const;
    /// Throws for one that the radio does not have. 0 stands for one that follows the rate.
    double master_clock(const uhd::device_addr_t& args) const;
    /// The nearest rate that the half-band filters allow.
    double coerce_rate(double master_clock, double rate) const;
    int64_t host_buffer_samples(const uhd::device_addr_t& args) const;
};

/// Null without the argument `model`. Throws for an unknown one.
const Model* model_of(const uhd::device_addr_t& args);

} // namespace gr::wplnc::virtual_usrp

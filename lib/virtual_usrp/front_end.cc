// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/front_end.h"

#include "air/impairments.h"
#include "core/dsp.h"
#include "core/units.h"

#include <algorithm>

namespace gr::wplnc::virtual_usrp {
namespace {

constexpr double oscillator_leakage_dbfs = -50;
constexpr double thermal_noise_dbm_per_hz = -174;
constexpr size_t history_samples = 2 * air::interpolator_reach - 1;

void convert(std::span<Sample> samples, int bits)
{
    const auto steps = static_cast<float>(1 << (bits - 1));
    for (float& part :
         std::span(reinterpret_cast<float*>(samples.data()), 2 * samples.size())) {
        const float scaled = std::min(std::max(part * steps, -steps), steps - 1);
        part =
            static_cast<float>(static_cast<int>(scaled + std::copysign(0.5F, scaled))) / steps;
    }
}

} // namespace

int64_t radiate(const Antenna& antenna, const Packet& packet, std::span<Sample> samples)
{
    const Chain& chain = antenna.tx;
    const Model* model = antenna.model();
    if (model == nullptr) {
        antenna.pass(chain, 1, packet.first, chain.gain_db, samples);
        return packet.first;
    }
    convert(samples, model->dac_bits);
    const double cycles = chain.shift_hz / antenna.sample_rate();
    const auto since_start = static_cast<double>(packet.first - packet.burst_start);
    if (std::abs(cycles) < 0.5) {
        Samples leakage(samples.size(), 1);
        dsp::rotate(
            leakage,
            std::polar(amplitude_of(oscillator_leakage_dbfs), -two_pi * cycles * since_start),
            -two_pi * cycles);
        dsp::add(samples, leakage.data());
    }
    const double off = model->switch_on_seconds * antenna.sample_rate() - since_start;
    std::fill_n(samples.begin(), std::clamp<int64_t>(std::llround(off), 0, std::ssize(samples)),
                Sample());
    if (packet.is_last) {
        std::fill_n(samples.rbegin(), std::min<size_t>(model->cut_tail_samples, samples.size()),
                    Sample());
    }
    // The digital mixer starts from 0, and so lacks the phase that it would have reached.
    const double lacking = std::remainder(cycles * static_cast<double>(packet.burst_start), 1);
    dsp::rotate(samples, std::polar(1.0, -two_pi * lacking), 0);
    antenna.pass(chain, 1, packet.first, chain.gain_db - model->reference_tx_gain_db, samples);
    return packet.first + model->one_way_delay(antenna.sample_rate());
}

RxFrontEnd::RxFrontEnd(std::shared_ptr<Antenna> antenna, bool is_alone)
    : d_antenna(std::move(antenna)), d_is_alone(is_alone),
      d_random(RandomSequence(0).branch(d_antenna->node()))
{
}

void RxFrontEnd::restart(int64_t first)
{
    d_history.assign(history_samples, Sample());
    if (d_is_alone) {
        const double ticks = d_antenna->rx.decimation;
        d_fraction = std::floor(d_random.branch("tick").angle(first) / two_pi * ticks) / ticks;
        d_phase = d_random.branch("phase").angle(first);
    }
}

uhd::time_spec_t RxFrontEnd::receive(int64_t first, std::span<Sample> samples)
{
    const Antenna& antenna = *d_antenna;
    const Model* model = antenna.model();
    const double gain_db = antenna.rx.gain_db;
    if (model == nullptr) {
        antenna.pass(antenna.rx, -1, first, gain_db, samples);
        return antenna.to_time(first);
    }
    if (d_next != first) {
        restart(first);
    }
    d_next = first + std::ssize(samples);

    // The interpolator's own delay is a part of the radio's.
    d_history.insert(d_history.end(), samples.begin(), samples.end());
    std::ranges::copy(
        air::resample(d_history, air::interpolator_reach - 1 + d_fraction, 1, samples.size()),
        samples.begin());
    d_history.erase(d_history.begin(), d_history.end() - history_samples);
    dsp::rotate(samples, std::polar(1.0, d_phase), 0);

    // The air's noise stands for the radio's own at its best noise figure.
    const double rate = antenna.sample_rate();
    const double noise_var = antenna.noise_var();
    d_random.add_noise(
        samples, static_cast<float>(noise_var * (model->noise_factor(gain_db) - 1)), first);
    const double noise_dbfs = thermal_noise_dbm_per_hz + to_db(rate) + model->noise_figure_db +
                              gain_db - model->full_scale_dbm;
    antenna.pass(antenna.rx, -1, first, noise_var > 0 ? noise_dbfs - to_db(noise_var) : 0,
                 samples);
    convert(samples, model->adc_bits);
    const int64_t delay = model->one_way_delay(rate) - air::interpolator_reach;
    return antenna.to_time(first + delay) + d_fraction / rate;
}

} // namespace gr::wplnc::virtual_usrp

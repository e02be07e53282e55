// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/units.h"
#include "waveform/modem.h"
#include "waveform/ofdm/noise_map.h"
#include "waveform/ofdm/precoder.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::waveform {
namespace ofdm {
namespace {

struct Heard {
    const Signature& signature;
    LinkEstimate link;
    /// Absent for an unwanted source.
    BurstEstimate* estimate;
    /// The precoder on each subcarrier.
    Samples weights = {};
};

BurstEstimate* estimate_of(Reading& reading, int transmitter)
{
    const auto found =
        std::ranges::find(reading.sightings, transmitter, &BurstEstimate::transmitter);
    return found == reading.sightings.end() ? nullptr : &*found;
}

class OfdmDemodulator : public Demodulator
{
public:
    OfdmDemodulator(const Format& format, const std::vector<int>& possible)
        : d_format(format), d_layout(format), d_transform(d_layout.subcarriers()),
          d_basis(d_layout), d_data_cells(d_layout.data_cells())
    {
        for (const int transmitter : possible) {
            d_signatures.emplace_back(d_layout, transmitter);
        }
    }

    void demodulate(std::span<Sample> window,
                    const Expectation& expected,
                    const Acquisition& found,
                    Reading& reading) const override
    {
        const int rate = d_format.samples_per_symbol;
        const Preamble& strongest = found.preambles.front();
        const SymbolClock clock{common_time(found.preambles), rate, expected.stretch};
        const Grid grid(d_layout, d_transform, window, found.blanks, clock,
                        strongest.frequency / rate,
                        clock.time_of((d_format.burst_symbols() - 1) / 2.0));
        const double grid_delay = (clock.first - expected.time) / rate;

        std::vector<Heard> heard = find_links(grid, clock, found.preambles, reading);
        NoiseMap noise(d_layout, grid);
        for (const Heard& each : heard) {
            noise.add(each.signature, each.link);
        }
        noise.conclude();
        for (Heard& each : heard) {
            if (each.estimate != nullptr) {
                read_header(each, grid, noise, expected.round);
                describe(each, grid, noise.floor());
                each.estimate->delay += grid_delay;
            }
        }
        const double floor = heard.empty() ? grid.power() + 1e-30 : noise.floor();
        for (const Preamble& preamble : found.preambles) {
            // Its training is lost in the others' data, but the loop can bring it in.
            BurstEstimate* estimate = estimate_of(reading, preamble.transmitter);
            if (estimate != nullptr && !estimate->detected && !is_near(preamble, clock.first)) {
                estimate->detected = true;
                estimate->delay = (preamble.time - expected.time) / rate;
                estimate->frequency = preamble.frequency;
                estimate->amplitude = std::abs(preamble.gain);
                estimate->snr = square(estimate->amplitude) / floor;
            }
        }
        const auto first = std::ranges::find(reading.sightings, true, &BurstEstimate::detected);
        if (first != reading.sightings.end()) {
            reading.time = expected.time + first->delay * rate;
            reading.narrowband = static_cast<float>(noise.narrowband());
            read_data(heard, grid, noise, reading);
        }
    }

private:
    bool is_near(const Preamble& preamble, double time) const
    {
        return std::abs(preamble.time - time) <= d_layout.prefix();
    }

    /// Midway between those that one FFT window can serve along with the strongest.
    double common_time(const std::vector<Preamble>& preambles) const
    {
        double earliest = preambles.front().time;
        double latest = earliest;
        for (const Preamble& preamble : preambles) {
            if (is_near(preamble, preambles.front().time)) {
                earliest = std::min(earliest, preamble.time);
                latest = std::max(latest, preamble.time);
            }
        }
        return (earliest + latest) / 2;
    }

    /// The training is orthogonal, so it also finds a source whose preamble was too weak.
    std::vector<Heard> find_links(const Grid& grid,
                                  const SymbolClock& clock,
                                  const std::vector<Preamble>& preambles,
                                  Reading& reading) const
    {
        // In radians per OFDM symbol. A smaller CFO than this does the training no harm, and
        // may be only the error of a preamble.
        constexpr double least_cfo = 0.15;
        std::vector<Heard> heard;
        for (const Signature& signature : d_signatures) {
            const auto own =
                std::ranges::find(preambles, signature.transmitter, &Preamble::transmitter);
            std::vector<LinkEstimate::Guess> guesses;
            if (own != preambles.end() && is_near(*own, clock.first)) {
                const double cfo = (own->frequency / clock.samples_per_symbol - grid.cfo()) *
                                   d_layout.period();
                guesses.push_back(
                    {own->time - clock.first, std::abs(cfo) > least_cfo ? cfo : 0});
            }
            // The others' echoes can mislead a preamble, and the loop keeps a source in step.
            if (guesses.empty() || guesses.front().frequency != 0 ||
                std::abs(guesses.front().delay) > d_layout.prefix() / 4.0) {
                guesses.push_back({0, 0});
            }
            if (auto link = LinkEstimate::find(d_layout, d_basis, signature, grid, guesses)) {
                heard.push_back(
                    {signature, std::move(*link), estimate_of(reading, signature.transmitter)});
            }
        }
        return heard;
    }

    void read_header(Heard& heard, const Grid& grid, const NoiseMap& noise, Round near) const
    {
        const Signature& signature = heard.signature;
        const float boost = std::sqrt(static_cast<float>(d_layout.comb(signature.transmitter)));
        Observation cells{{}, {{Gain()}, 1}};
        for (const Cell cell : signature.header_cells) {
            const auto scale =
                static_cast<float>(1 / std::sqrt(noise.at(cell) + heard.link.error_var));
            cells.symbols.push_back(scale * grid.at(cell));
            cells.channel.gains.front().push_back(scale * boost * heard.link.at(cell));
        }
        const std::optional<Header>& header = heard.estimate->header =
            signature.header_code.decode(signature.transmitter, cells, near);
        heard.weights.assign(d_layout.subcarriers().used(), 1);
        if (header && !is_relay(signature.transmitter)) {
            precode(header->precoders, heard.weights);
        }
    }

    /// Its delay is that of the centre of its delay profile, against the grid.
    void describe(const Heard& heard, const Grid& grid, double noise_var) const
    {
        const Subcarriers& subcarriers = d_layout.subcarriers();
        Samples response(heard.link.response().begin(), heard.link.response().end());
        Sample slope;
        for (int k = 1; k < subcarriers.used(); ++k) {
            slope +=
                subcarriers.frequency(k) == 1 ? 0 : response[k] * std::conj(response[k - 1]);
        }
        const double delay = -std::arg(slope) * subcarriers.fft_size() / two_pi;
        Samples centred = response;
        d_transform.delay(centred, -delay);
        const Sample mean =
            std::reduce(centred.begin(), centred.end()) / static_cast<float>(centred.size());

        BurstEstimate& estimate = *heard.estimate;
        estimate.detected = estimate.in_step = true;
        estimate.delay = delay / d_format.samples_per_symbol;
        estimate.frequency = (grid.cfo() + heard.link.frequency / d_layout.period()) *
                             d_format.samples_per_symbol;
        estimate.phase = std::arg(mean);
        estimate.flatness = std::norm(mean) / (mean_power(response) + 1e-60);
        estimate.amplitude = std::sqrt(heard.link.power);
        estimate.snr = heard.link.power / noise_var;
        for (size_t k = 0; k < response.size(); ++k) {
            response[k] *= heard.weights[k] / static_cast<float>(std::sqrt(noise_var));
        }
        estimate.response = subcarriers.summarise(response);
    }

    /// Each symbol and its gains are scaled, so that all have the same noise.
    void read_data(const std::vector<Heard>& heard,
                   const Grid& grid,
                   const NoiseMap& noise,
                   Reading& reading) const
    {
        double error_var = 0;
        for (const Heard& each : heard) {
            if (each.estimate != nullptr) {
                error_var += each.link.error_var;
                each.estimate->gains.resize(d_format.symbols);
            }
        }
        const double usual = noise.floor() + error_var + 1e-30;
        reading.noise_var = static_cast<float>(usual);
        reading.symbols.resize(d_format.symbols);
        if (heard.empty()) {
            return;
        }
        std::vector<float> scales(d_data_cells.size(), 1);
        if (!noise.is_even() || std::ranges::count(heard, nullptr, &Heard::estimate) > 0) {
            std::ranges::transform(d_data_cells, scales.begin(), [&](Cell cell) {
                double here = noise.at(cell) + error_var;
                for (const Heard& each : heard) {
                    here += each.estimate == nullptr ? std::norm(each.link.at(cell)) : 0;
                }
                return static_cast<float>(std::sqrt(usual / here));
            });
        }
        std::ranges::transform(d_data_cells, scales, reading.symbols.begin(),
                               [&](Cell cell, float scale) { return scale * grid.at(cell); });
        for (const Heard& each : heard) {
            if (each.estimate != nullptr) {
                std::ranges::transform(d_data_cells, scales, each.estimate->gains.begin(),
                                       [&](Cell cell, float scale) {
                                           return scale * each.weights[cell.subcarrier] *
                                                  each.link.at(cell);
                                       });
            }
        }
    }

    Format d_format;
    Layout d_layout;
    Transform d_transform;
    DelayBasis d_basis;
    std::vector<Cell> d_data_cells;
    std::vector<Signature> d_signatures;
};

} // namespace
} // namespace ofdm

std::unique_ptr<Demodulator> make_ofdm_demodulator(const Format& format,
                                                   const std::vector<int>& possible)
{
    return std::make_unique<ofdm::OfdmDemodulator>(format, possible);
}

} // namespace gr::wplnc::waveform

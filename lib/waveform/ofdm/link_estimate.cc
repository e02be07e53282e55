// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/ofdm/link_estimate.h"

#include "core/units.h"

namespace gr::wplnc::waveform::ofdm {
namespace {

/// Noise alone passes it with a probability of about 1e-6, and a burst from about -7 dB.
constexpr double detection_threshold = 3.5;
/// Weighs a damaged symbol's pilots, before the noise is known.
constexpr double usual_snr = 30;

/// The pilots from the start that have about the weight of undamaged training.
size_t first_pilots(const Layout& layout, const std::vector<Pilot>& pilots)
{
    const double wanted = 0.8 * layout.training_symbols() * layout.subcarriers().used();
    double weight = 0;
    size_t count = 0;
    while (count < pilots.size() &&
           (weight < wanted || pilots[count].symbol < layout.training_symbols())) {
        weight += pilots[count++].weight;
    }
    return count;
}

ResponseFit fit_of_training(const Layout& layout,
                            const DelayBasis& basis,
                            const std::vector<Pilot>& pilots,
                            double frequency)
{
    return {basis, std::span(pilots).first(first_pilots(layout, pilots)),
            PhaseTrack::of_cfo(layout.symbols(), frequency)};
}

/// The pilots as they look under one guess.
struct Aligned {
    double frequency;
    /// By subcarrier. It moves the basis to the link's delay.
    std::vector<std::complex<double>> shift;
    std::vector<Pilot> pilots;
    ResponseFit::Survey survey;
};

Aligned align(const Layout& layout,
              const DelayBasis& basis,
              const Signature& signature,
              const Grid& grid,
              LinkEstimate::Guess guess)
{
    std::vector<std::complex<double>> shift(layout.subcarriers().used());
    const double step = two_pi * (guess.delay + basis.first_delay()) / layout.fft_size();
    const std::complex<double> rotation = std::polar(1.0, step);
    for (int k = 0; k < std::ssize(shift); ++k) {
        const int frequency = layout.subcarriers().frequency(k);
        shift[k] = k == 0 || frequency == 1 ? std::polar(1.0, step * frequency)
                                            : shift[k - 1] * rotation;
    }
    std::vector<Pilot> pilots = signature.pilots;
    for (Pilot& pilot : pilots) {
        pilot.value *= std::complex<double>(grid.at(pilot)) * shift[pilot.subcarrier];
        pilot.weight /= 1 + usual_snr * grid.damage(pilot.symbol) / (grid.power() + 1e-60);
    }
    const auto survey = fit_of_training(layout, basis, pilots, guess.frequency).survey();
    return {guess.frequency, std::move(shift), std::move(pilots), survey};
}

/// The channel and the common phase are each fitted with the other taken as known.
void fit_whole_burst(ResponseFit& fit, std::span<const Pilot> pilots, double noise_var)
{
    constexpr int most_passes = 3;
    const auto follow_phase = [&] {
        fit.set_track(track_phase(fit.matches(pilots), fit.track().frequency, noise_var));
        fit.solve(noise_var);
    };
    fit.learn_profile(noise_var);
    fit.solve(noise_var);
    follow_phase();
    if (!fit.learn_variation(noise_var)) {
        return;
    }
    // The tracker has taken some of the Doppler spread for phase noise.
    fit.set_track(PhaseTrack::of_cfo(fit.track().phases.size(), fit.track().frequency));
    fit.learn_profile(noise_var);
    fit.solve(noise_var);
    for (int pass = 0; pass < most_passes && fit.learn_variation(noise_var); ++pass) {
        fit.solve(noise_var);
    }
    follow_phase();
}

} // namespace

Signature::Signature(const Layout& layout, int number)
    : transmitter(number), header_cells(layout.header_cells(number)),
      header_code(layout.header_content(number), static_cast<int>(header_cells.size()))
{
    const double comb = layout.comb(number);
    for (const Cell cell : layout.known_cells(number)) {
        pilots.push_back({cell, Layout::known_value(number, cell) / std::sqrt(comb), comb});
    }
}

std::optional<LinkEstimate> LinkEstimate::find(const Layout& layout,
                                               const DelayBasis& basis,
                                               const Signature& signature,
                                               const Grid& grid,
                                               std::span<const Guess> guesses)
{
    std::optional<Aligned> best;
    for (const Guess guess : guesses) {
        Aligned tried = align(layout, basis, signature, grid, guess);
        if (tried.survey.significance >
            (best ? best->survey.significance : detection_threshold)) {
            best = std::move(tried);
        }
    }
    if (!best) {
        return {};
    }
    const int used = layout.subcarriers().used();
    const auto& [frequency, shift, pilots, survey] = *best;
    const double noise_var = survey.noise_var;
    ResponseFit start = fit_of_training(layout, basis, pilots, frequency);
    start.learn_profile(noise_var);
    start.solve(noise_var);
    ResponseFit fit(basis, pilots, track_phase(start.matches(pilots), frequency, noise_var));
    fit_whole_burst(fit, pilots, noise_var);

    LinkEstimate link;
    link.d_used = used;
    std::vector<std::complex<double>> back(used);
    std::ranges::transform(shift, back.begin(), [](auto phasor) { return std::conj(phasor); });
    link.d_gains = fit.gains(back);
    link.frequency = fit.track().frequency;
    const double middle =
        (layout.samples() / 2.0 - layout.start_of(0) - layout.prefix()) / layout.period() - 0.5;
    const int nearest = std::max(0, static_cast<int>(std::lround(middle)));
    const Sample onwards(std::polar(1.0, link.frequency * (middle - nearest)));
    for (int k = 0; k < used; ++k) {
        link.d_response.push_back(onwards * link.at({nearest, k}));
    }
    link.power = mean_power(link.d_gains);
    link.error_var = noise_var * fit.degrees_of_freedom() / fit.total_weight() +
                     link.power * fit.track().error_var;
    const double left =
        std::max(0.3, 1 - fit.degrees_of_freedom() / static_cast<double>(pilots.size()));
    for (const std::complex<double> residual : fit.residuals()) {
        link.noises.push_back(std::norm(residual) * layout.comb(signature.transmitter) / left);
    }
    return link;
}

} // namespace gr::wplnc::waveform::ofdm

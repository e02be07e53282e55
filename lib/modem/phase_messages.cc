// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phase_messages.h"

#include "core/fft.h"
#include "core/gain.h"
#include "core/require.h"
#include "core/units.h"

#include <Eigen/Core>

#include <algorithm>

namespace gr::wplnc::modem {
namespace {

using Message = Eigen::Array<float, phase_grid, 1>;
using Messages = Eigen::Array<float, phase_grid, Eigen::Dynamic>;

/// No phase is ever ruled out, so that a message recovers from a slip.
constexpr float least_exponent = -25;
constexpr float least_likelihood = 1e-9F;

const Message& phases()
{
    static const Message all = Message::LinSpaced(0, two_pi * (phase_grid - 1) / phase_grid);
    return all;
}

/// Re(z exp(-j phase))
Message along(Sample z)
{
    static const Message cosines = phases().cos();
    static const Message sines = phases().sin();
    return z.real() * cosines + z.imag() * sines;
}

/// Passes a message on to the next symbol.
class Walk
{
public:
    Walk(const PhaseModel& model, double step) : d_clips(model.cut != PhaseModel::Cut::plain)
    {
        const int highest = model.terms / 2;
        for (int bin = 0; bin < phase_grid; ++bin) {
            const int n = std::min(bin, phase_grid - bin);
            const double fejer =
                model.cut == PhaseModel::Cut::fejer ? 1 - n / (highest + 1.0) : 1;
            d_weights[bin] =
                n > highest ? 0 : static_cast<float>(fejer * std::exp(-square(n * step) / 2));
        }
    }

    /// Its mean becomes 1. Returns the logarithm of what that was.
    float pass(Message& message)
    {
        static const Fft fft(phase_grid);
        std::copy(message.begin(), message.end(), d_values.begin());
        fft.forward(d_values, d_series);
        const float total = std::isnormal(d_series[0].real()) ? d_series[0].real() : 1;
        for (int bin = 0; bin < phase_grid; ++bin) {
            d_series[bin] *= d_weights[bin] / total;
        }
        fft.backward(d_series, d_values);
        message = Eigen::Map<Eigen::Array<Sample, phase_grid, 1>>(d_values.data()).real();
        if (d_clips) {
            message = message.max(least_likelihood);
        }
        return std::log(std::abs(total) / phase_grid);
    }

private:
    Fft::Buffer d_values;
    Fft::Buffer d_series;
    Message d_weights;
    bool d_clips;
};

class PhaseEvidence
{
public:
    PhaseEvidence(const Observation& heard,
                  const PhaseModel& model,
                  std::span<const float> priors)
        : d_heard(heard), d_model(model), d_priors(priors),
          d_likelihoods(phase_grid, std::ssize(model.points))
    {
    }

    /// Of one symbol, by phase and point.
    const Messages& at(size_t symbol)
    {
        const Sample gain = gain_at(d_heard.channel.gains.front(), symbol);
        const float scale = 1 / d_heard.channel.noise_var;
        const Sample matched = 2 * scale * d_heard.symbols[symbol] * std::conj(gain);
        const float snr = scale * std::norm(gain);
        const bool is_erased = !std::isfinite(std::norm(matched) + snr);
        const size_t size = d_model.points.size();
        for (size_t i = 0; i < size; ++i) {
            const Sample point = d_model.points[i];
            const Sample pull = matched * std::conj(point) + 2 * d_model.pilot_share * snr;
            const float prior =
                d_priors.empty() ? 0 : std::log(d_priors[symbol * size + i] + 1e-30F);
            d_likelihoods.col(static_cast<Eigen::Index>(i)) =
                is_erased ? Message::Constant(prior)
                          : Message(along(pull) + (prior - snr * std::norm(point)));
        }
        d_likelihoods = (d_likelihoods - d_likelihoods.maxCoeff()).max(least_exponent).exp();
        return d_likelihoods;
    }

private:
    const Observation& d_heard;
    const PhaseModel& d_model;
    std::span<const float> d_priors;
    Messages d_likelihoods;
};

/// Fills in the message that reaches each symbol from before it, and gives the log-likelihood.
double pass_forward(const Messages& observed, Walk walk, Messages& arriving)
{
    double likelihood = 0;
    Message message = Message::Ones();
    for (Eigen::Index symbol = 0; symbol < observed.cols(); ++symbol) {
        arriving.col(symbol) = message;
        likelihood += walk.pass(message *= observed.col(symbol));
    }
    return likelihood;
}

void check(const Observation& heard, const PhaseModel& model, std::span<const float> priors)
{
    heard.channel.check(1, heard.symbols.size());
    require_range("the number of points", std::ssize(model.points), 1, 256);
    require(std::isfinite(mean_power(model.points)), "the points must be finite");
    require(!model.steps.empty(), "there is no step of the phase to try");
    for (const double step : model.steps) {
        require_range("a step of the phase in degrees", degrees(step), 0, 180);
    }
    require(model.terms == phase_grid ||
                (model.terms > 0 && model.terms < phase_grid && model.terms % 2 == 1),
            "terms is ", model.terms, "; it must be odd and under ", phase_grid, ", or that");
    require_range("pilot_share", model.pilot_share, 0, 1);
    require(priors.empty() || priors.size() == heard.symbols.size() * model.points.size(),
            "the priors need a value for each symbol and point");
    require(std::ranges::all_of(priors, [](float prior) { return prior >= 0 && prior <= 1; }),
            "the priors must be from 0 to 1");
}

} // namespace

PhaseTrack
track_phase(const Observation& heard, const PhaseModel& model, std::span<const float> priors)
{
    check(heard, model, priors);
    const Eigen::Index symbols = std::ssize(heard.symbols);
    const Eigen::Index size = std::ssize(model.points);
    PhaseEvidence evidence(heard, model, priors);
    Messages observed(phase_grid, symbols);
    for (Eigen::Index symbol = 0; symbol < symbols; ++symbol) {
        observed.col(symbol) = evidence.at(symbol).rowwise().sum();
    }

    PhaseTrack track{Samples(symbols), std::vector<float>(symbols * size), 0};
    Messages arriving(phase_grid, symbols);
    Messages tried(phase_grid, symbols);
    double best = NAN;
    for (const double step : model.steps) {
        const double likelihood = pass_forward(observed, {model, step}, tried);
        if (std::isnan(best) || likelihood > best) {
            best = likelihood;
            track.step = step;
            arriving.swap(tried);
        }
    }

    Walk walk(model, track.step);
    const Message cosines = along(1);
    const Message sines = along({0, 1});
    Message message = Message::Ones();
    for (Eigen::Index symbol = symbols; symbol-- > 0;) {
        const Message others = arriving.col(symbol) * message;
        track.phasors[symbol] =
            Sample((others * cosines).sum(), (others * sines).sum()) / others.sum();
        Eigen::Map<Eigen::VectorXf> posteriors(&track.posteriors[symbol * size], size);
        posteriors = evidence.at(symbol).matrix().transpose().lazyProduct(others.matrix());
        posteriors /= std::abs(posteriors.sum());
        walk.pass(message *= observed.col(symbol));
    }
    return track;
}

} // namespace gr::wplnc::modem

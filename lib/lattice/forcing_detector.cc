// SPDX-License-Identifier: GPL-3.0-or-later
//
// Integer-forcing equalisation: the linear MMSE filter that turns the sources' responses into
// polynomials over the ring, with the polynomials that leave the least noise.
#include "lattice/choosing.h"
#include "lattice/delay_frame.h"
#include "lattice/staggered.h"

#include <Eigen/Cholesky>

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

/// Periods that the filter takes in, before the first lag and after the last.
constexpr int margin = 16;

/// The filter takes the samples of periods n - before to n + margin, for the sum at period n.
class Equaliser
{
public:
    Equaliser(const Code& code, const Observation& collision)
        : d_received(code, collision), d_taps(code.taps()),
          d_before(margin + static_cast<int>(d_taps)), d_normalised(d_received.samples()),
          d_weights(d_normalised.size())
    {
        const Vector gains = normalise_gain();
        const Eigen::MatrixXcd all =
            responses(gains, -margin - d_received.reach(), d_before + d_received.reach() + 1);
        d_wanted = responses(gains, 0, static_cast<int>(d_taps));
        Eigen::MatrixXcd covariance = all * all.adjoint();
        covariance.diagonal().array() +=
            std::max<double>(d_received.noise_var(),
                             covariance.diagonal().real().maxCoeff() / highest_searched_snr);
        d_filters = covariance.llt().solve(d_wanted);
    }

    /// The indices of each source's strongest terms, in the layout of Code::spread().
    std::vector<size_t> strongest_terms(size_t most) const
    {
        const size_t count = std::min(d_taps, most);
        std::vector<size_t> terms;
        for (size_t source = 0; source < d_received.sources(); ++source) {
            const size_t first = d_received.strongest(source, count, d_taps);
            for (size_t lag = first; lag < first + count; ++lag) {
                terms.push_back(lag * d_received.sources() + source);
            }
        }
        return terms;
    }

    EffectiveNoise noise_of(const std::vector<size_t>& terms) const
    {
        const Eigen::MatrixXcd explained = d_wanted.adjoint() * d_filters;
        Square matrix{};
        for (size_t i = 0; i < terms.size(); ++i) {
            for (size_t j = 0; j < terms.size(); ++j) {
                matrix[i][j] =
                    (i == j ? 1.0 : 0.0) - explained(static_cast<Eigen::Index>(terms[i]),
                                                     static_cast<Eigen::Index>(terms[j]));
            }
        }
        // A common delay changes no noise; the lowest wins the tie.
        for (size_t i = 0; i < terms.size(); ++i) {
            matrix[i][i] += 1e-7 * static_cast<double>(terms[i]);
        }
        return {terms.size(), matrix};
    }

    Scaled force(const Moments& moments, const Coefficients& rows) const
    {
        Eigen::VectorXcd a(d_filters.cols());
        for (Eigen::Index i = 0; i < a.size(); ++i) {
            a(i) = rows[i / d_received.sources()][i % d_received.sources()];
        }
        const Eigen::VectorXcd filter = d_filters * a;
        const double noise =
            moments.energy * (a.squaredNorm() - filter.dot(d_wanted * a).real());
        const Eigen::VectorXcf taps = (filter * std::sqrt(moments.energy)).cast<Sample>();
        const size_t rate = d_received.rate();
        Samples padded(d_normalised.size() + taps.size());
        std::ranges::copy(d_normalised, &padded[d_before * rate]);
        Samples values(d_normalised.size() / rate);
        for (size_t i = 0; i < values.size(); ++i) {
            values[i] = taps.dot(Eigen::Map<Eigen::VectorXcf>(&padded[i * rate], taps.size())) +
                        Sample(a.sum() * moments.mean);
        }
        Scaled scaled = unscaled(std::move(values), static_cast<float>(std::max(noise, 1e-6)));
        for (size_t i = 0; i < scaled.variances.size(); ++i) {
            scaled.variances[i] /= d_weights[i * rate] + 1e-3F;
        }
        return scaled;
    }

private:
    /// For each of these delays and each source, how its symbol shows in the filter's samples.
    Eigen::MatrixXcd responses(const Vector& gains, int first, int end) const
    {
        const int rate = d_received.rate();
        const auto sources = static_cast<int>(gains.size());
        Eigen::MatrixXcd columns((d_before + margin + 1) * rate, (end - first) * sources);
        for (int column = 0; column < columns.cols(); ++column) {
            const int source = column % sources;
            const int lag = first + column / sources - d_before;
            for (int i = 0; i < columns.rows(); ++i) {
                columns(i, column) =
                    gains[source] * Complex(d_received.tap(source, lag + i / rate, i % rate));
            }
        }
        return columns;
    }

    /// Divides out the variation of the strongest source's gain; returns each mean gain.
    Vector normalise_gain()
    {
        size_t strongest = 0;
        for (size_t source = 1; source < d_received.sources(); ++source) {
            if (mean_power(d_received.gains(source)) >
                mean_power(d_received.gains(strongest))) {
                strongest = source;
            }
        }
        const Samples& reference = d_received.gains(strongest);
        const auto power = static_cast<float>(mean_power(reference) + 1e-30);
        const float amplitude = std::sqrt(power);
        Vector gains(d_received.sources());
        for (size_t i = 0; i < d_normalised.size(); ++i) {
            d_weights[i] = std::norm(reference[i]) / power;
            const Sample undo =
                std::conj(reference[i]) / (amplitude * std::max(d_weights[i], 0.1F));
            d_normalised[i] *= undo;
            for (size_t source = 0; source < gains.size(); ++source) {
                gains[source] += Complex(d_received.gains(source)[i] * undo) /
                                 static_cast<double>(d_normalised.size());
            }
        }
        return gains;
    }

    Staggered d_received;
    size_t d_taps;
    int d_before;
    Samples d_normalised;
    /// Each sample's SNR relative to the mean.
    std::vector<float> d_weights;
    /// A column for each term: how its symbol shows in the samples, and its MMSE filter.
    Eigen::MatrixXcd d_wanted;
    Eigen::MatrixXcd d_filters;
};

class ForcingDetector : public Detector
{
public:
    ForcingDetector(const Code& code, size_t sources, bool is_two_way)
        : d_code(code), d_sources(std::max<size_t>(sources, 2)), d_is_two_way(is_two_way)
    {
    }

    /// Each source's symbol edge may begin a sample.
    size_t most_samples_per_symbol() const override { return d_sources; }

    Vector choose(const Observation& collision, size_t /*relay*/) const override
    {
        const Equaliser equaliser(d_code, collision);
        const Alphabet& alphabet = d_code.alphabet();
        const size_t sources = collision.channel.gains.size();
        std::vector<size_t> terms = equaliser.strongest_terms(most_searched_sources / sources);
        Vector best = Search(alphabet.ring(), equaliser.noise_of(terms)).best();
        std::vector<bool> held(sources);
        for (size_t i = 0; i < terms.size(); ++i) {
            if (alphabet.label(best[i]) != 0) {
                held[terms[i] % sources] = true;
            }
        }
        // Among all the terms, a search for a vector that holds a weak source would never end.
        if (d_is_two_way && std::ranges::count(held, false) > 0) {
            terms = equaliser.strongest_terms(1);
            best = Permitted(sources, Strategy::classical, 0, true, {&alphabet})
                       .best(alphabet.ring(), equaliser.noise_of(terms));
        }
        Vector a(d_code.taps() * sources);
        for (size_t i = 0; i < terms.size(); ++i) {
            a[terms[i]] = best[i];
        }
        return a;
    }

    fec::Estimate decode(const Observation& collision,
                         const Coefficients& a,
                         std::span<const Labels> /*dithers*/) const override
    {
        return d_code.decode(Equaliser(d_code, collision).force(d_code.moments(), a));
    }

private:
    const Code& d_code;
    size_t d_sources;
    bool d_is_two_way;
};

} // namespace

DetectorPtr make_forcing_detector(const DelayCode& code, const ReceiverSettings& settings)
{
    return std::make_shared<ForcingDetector>(code.code, code.frame.sources(), settings.two_way);
}

} // namespace gr::wplnc::lattice

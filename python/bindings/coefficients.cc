// SPDX-License-Identifier: GPL-3.0-or-later
//
// The searches take any number of channels in one call: the last axis of h has the sources.
#include "arrays.h"
#include "module.h"

#include <gnuradio/wplnc/lattice/coefficients.h>

namespace gr::wplnc::python {
namespace {

using namespace lattice;
using Gains = std::span<const Complex>;

/// Calls `choose` for each channel. That passes each vector to a callback, with an effective
/// noise if it is to replace the vector's own. Gives the vectors, their rates and their MMSE
/// scales, all flat.
template <typename Choose>
py::tuple for_each_channel(Ring ring, const Array<Complex>& h, double snr, const Choose& choose)
{
    if (h.ndim() == 0 || h.shape(h.ndim() - 1) == 0) {
        throw py::value_error("h needs a last axis with a gain for each source");
    }
    const size_t sources = h.shape(h.ndim() - 1);
    Vector vectors;
    std::vector<double> rates;
    Vector scales;
    for (Gains rest = view(h); !rest.empty(); rest = rest.subspan(sources)) {
        const Gains gains = rest.first(sources);
        const EffectiveNoise noise(gains, snr);
        choose(gains, noise, [&](const Vector& a, std::optional<double> other_noise = {}) {
            vectors.insert(vectors.end(), a.begin(), a.end());
            rates.push_back(computation_rate(ring, other_noise.value_or(noise.of(a))));
            scales.push_back(mmse_scale(gains, snr, a));
        });
    }
    if (h.ndim() == 1 && rates.size() == 1) {
        return py::make_tuple(Array<Complex>(sources, vectors.data()), rates[0], scales[0]);
    }
    return py::make_tuple(to_array(std::move(vectors)), to_array(std::move(rates)),
                          to_array(std::move(scales)));
}

py::tuple best(Ring ring,
               const Array<Complex>& h,
               double snr,
               Strategy strategy,
               size_t relay,
               bool two_way,
               const Alphabet* alphabet)
{
    const std::vector alphabets(alphabet != nullptr ? 1 : 0, alphabet);
    return for_each_channel(ring, h, snr, [&](Gains, const EffectiveNoise& noise, auto give) {
        give(Permitted(noise.sources(), strategy, relay, two_way, alphabets).best(ring, noise));
    });
}

py::tuple independent(Ring ring, const Array<Complex>& h, double snr, size_t count)
{
    return for_each_channel(ring, h, snr, [&](Gains, const EffectiveNoise& noise, auto give) {
        for (const Vector& a : Search(ring, noise).best_independent(count)) {
            give(a);
        }
    });
}

py::tuple exhaustive(const Array<Complex>& h, double snr)
{
    return for_each_channel(Ring::gaussian, h, snr,
                            [&](Gains gains, const EffectiveNoise&, auto give) {
                                give(exhaustive_ii(gains, snr));
                            });
}

py::tuple auxiliary(Ring ring, const Array<Complex>& h, double snr, const Vector& a)
{
    return for_each_channel(ring, h, snr, [&](Gains gains, const EffectiveNoise&, auto give) {
        auto [t, noise] = best_auxiliary(ring, gains, snr, a);
        t.resize(a.size());
        give(t, noise);
    });
}

} // namespace

void bind_coefficients(py::module_& module)
{
    py::enum_<Strategy>(module, "Strategy")
        .value("classical", Strategy::classical)
        .value("single_user", Strategy::single_user)
        .value("subspace", Strategy::subspace)
        .value("hierarchical", Strategy::hierarchical);
    module.def("best_coefficients", &best);
    module.def("independent_coefficients", &independent);
    module.def("exhaustive_ii", &exhaustive);
    module.def("best_auxiliary", &auxiliary);
}

} // namespace gr::wplnc::python

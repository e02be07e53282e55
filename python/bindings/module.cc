// SPDX-License-Identifier: GPL-3.0-or-later
#include "module.h"

#include "arrays.h"

#include <gnuradio/wplnc/core/random.h>
#include <gnuradio/wplnc/core/simd.h>

namespace gr::wplnc::python {
namespace {

void bind_core(py::module_& module)
{
    py::enum_<Source>(module, "Source")
        .value("a", Source::a)
        .value("b", Source::b)
        .value("c", Source::c)
        .value("d", Source::d);

    module.def("simd_targets", &simd::targets);
    module.def("simd_current", &simd::current);
    module.def("simd_use", &simd::use);

    module.def(
        "noise",
        [](uint64_t seed, size_t count, float variance, uint64_t first) {
            Samples samples(count);
            RandomSequence(seed).add_noise(samples, variance, first);
            return to_array(std::move(samples));
        },
        "seed"_a, "count"_a, "variance"_a = 1, "first"_a = 0);
}

} // namespace
} // namespace gr::wplnc::python

PYBIND11_MODULE(_native, module)
{
    using namespace gr::wplnc::python;
    // Registers the base classes of the blocks.
    py::module_::import("gnuradio.gr");
    module.attr("version") = WPLNC_VERSION;
    module.attr("prefix") = WPLNC_PREFIX_FROM_PACKAGE;
    bind_core(module);
    bind_modem(module);
    bind_analysis(module);
    bind_fec(module);
    bind_lattice(module);
    bind_channel(module);
    bind_schemes(module);
    bind_waveform(module);
    bind_air(module);
    bind_blocks(module);
    bind_link(module);
    bind_messages(module);
}

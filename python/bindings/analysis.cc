// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include "analysis/equivocation.h"
#include "analysis/information.h"
#include "analysis/snapshot.h"
#include "modem/antennas.h"

namespace gr::wplnc::python {

void bind_analysis(py::module_& module)
{
    module.def("has_snapshot", &analysis::has_snapshot, "round"_a,
               "Whether a constellation_probe reports on this round.");
    module.def("mutual_information", [](const Array<Sample>& points, double noise_var) {
        return without_gil(
            [&] { return analysis::mutual_information(view(points), noise_var); });
    });
    module.def("resized", &modem::resized);
    module.def("combine_antennas", [](const std::vector<Observation>& antennas) {
        return combine_antennas(antennas);
    });
    module.attr("sampled_states") = modem::sampled_states;
    module.def("equivocations",
               [](const std::vector<Samples>& alphabets, const Array<uint8_t>& labels,
                  int antennas, const Array<Sample>& gains, size_t states, size_t trials) {
                   const analysis::Collision collision{alphabets, copy(labels), antennas};
                   return to_array(without_gil([&] {
                       return analysis::equivocations(collision, view(gains), states, trials);
                   }));
               });
}

} // namespace gr::wplnc::python

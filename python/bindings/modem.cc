// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include "modem/phase_messages.h"
#include "modem/tones.h"

#include <gnuradio/wplnc/modem/canceller.h>
#include <gnuradio/wplnc/modem/hierarchy.h>

namespace gr::wplnc::python {
namespace {

template <auto method>
auto on_frame(const modem::Hierarchy& self, const Observation& frame, size_t antennas)
{
    return to_array(without_gil([&] { return (self.*method)(frame, antennas); }));
}

void bind_hierarchy(py::module_& module)
{
    using modem::Hierarchy;
    py::class_<Hierarchy>(module, "Hierarchy")
        .def(py::init<std::vector<Samples>, int, Labels>())
        .def("modulate",
             [](const Hierarchy& self, size_t source, const Array<uint8_t>& bits) {
                 return to_array(self.modulate(source, view(bits)));
             })
        .def("broadcast_points",
             [](const Hierarchy& self) { return to_array(self.broadcast().alphabet(0)); })
        .def("weigh", &on_frame<&Hierarchy::weigh>)
        .def("demap", &on_frame<&Hierarchy::demap>)
        .def("decide", &on_frame<&Hierarchy::decide>);
}

void bind_tones(py::module_& module)
{
    using modem::Tones;
    py::class_<Tones>(module, "Tones")
        .def_static("fsk", &Tones::fsk)
        .def_static("cpm", &Tones::cpm)
        .def("modulate",
             [](const Tones& self, const Array<uint8_t>& bits) {
                 return to_array(self.modulate(view(bits)));
             })
        .def("posteriors",
             [](const Tones& self, const Observation& heard, size_t symbols) {
                 return to_array(without_gil([&] { return self.posteriors(heard, symbols); }));
             })
        .def("demap", [](const Tones& self, const Observation& heard, size_t symbols) {
            return to_array(without_gil([&] { return self.demap(heard, symbols); }));
        });
}

void bind_phase_messages(py::module_& module)
{
    using Cut = modem::PhaseModel::Cut;
    py::enum_<Cut>(module, "PhaseCut")
        .value("clipped", Cut::clipped)
        .value("fejer", Cut::fejer)
        .value("plain", Cut::plain);
    module.def("track_phase", [](const Observation& heard, const Array<Sample>& points,
                                 const Array<double>& steps, int terms, Cut cut,
                                 float pilot_share, const Array<float>& priors) {
        const modem::PhaseModel model{copy(points), copy(steps), terms, cut, pilot_share};
        auto track =
            without_gil([&] { return modem::track_phase(heard, model, view(priors)); });
        return py::make_tuple(to_array(std::move(track.phasors)),
                              to_array(std::move(track.posteriors)), track.step);
    });
}

} // namespace

void bind_modem(py::module_& module)
{
    using namespace modem;
    using Gains = std::vector<Array<Sample>>;

    bind_hierarchy(module);
    bind_tones(module);
    bind_phase_messages(module);
    py::enum_<Map>(module, "Map")
        .value("xor", Map::bitwise_xor)
        .value("modulo_sum", Map::modulo_sum);
    py::enum_<Metric>(module, "Metric")
        .value("exact", Metric::exact)
        .value("max_log", Metric::max_log);

    py::class_<Constellation>(module, "Constellation")
        .def(py::init([](const Array<Sample>& points) { return Constellation(copy(points)); }))
        .def_static("qam", &Constellation::qam)
        .def_static("shaped_qam", &Constellation::shaped_qam)
        .def_property_readonly("bits", &Constellation::bits)
        .def("points", [](const Constellation& self) { return to_array(self.points()); })
        .def("modulate", [](const Constellation& self, const Array<uint8_t>& bits) {
            return to_array(self.modulate(view(bits)));
        });

    py::class_<Superposition>(module, "Superposition")
        .def(py::init<int, int, Map>())
        .def_static("same_qam", &Superposition::same_qam)
        .def_property_readonly("basic", &Superposition::basic)
        .def_property_readonly("superposed", &Superposition::superposed)
        .def_property_readonly("source_bits", &Superposition::source_bits)
        .def_property_readonly("relay_bits", &Superposition::relay_bits)
        .def("constellation", &Superposition::constellation)
        .def("relay_labels",
             [](const Superposition& self) {
                 const unsigned points = 1U << self.source_bits();
                 std::vector<unsigned> labels(size_t{points} * points);
                 for (unsigned pair = 0; pair < labels.size(); ++pair) {
                     labels[pair] = self.relay_label(pair / points, pair % points);
                 }
                 return to_array(std::move(labels));
             })
        .def("unmap", [](const Superposition& self, const Array<uint8_t>& mapped,
                         const Array<uint8_t>& other_basic) {
            return to_array(self.unmap(view(mapped), view(other_basic)));
        });

    py::class_<SoftDemapper>(module, "SoftDemapper")
        .def_property_readonly("bits", &SoftDemapper::bits)
        .def("demap", [](const SoftDemapper& self, const Array<Sample>& received,
                         const Gains& gains, float noise_var, const Array<float>& priors) {
            const Channel channel = to_channel(gains, noise_var);
            return to_array(
                without_gil([&] { return self.demap(view(received), channel, view(priors)); }));
        });
    py::class_<Demapper, SoftDemapper>(module, "Demapper")
        .def(py::init<const Constellation&, Metric>());
    py::class_<HierarchicalDemapper, SoftDemapper>(module, "HierarchicalDemapper")
        .def(py::init<const Superposition&, Metric>());

    py::class_<Canceller>(module, "Canceller")
        .def(py::init<const Superposition&, Source, Metric>())
        .def("cancel",
             [](const Canceller& self, const Array<Sample>& received, const Array<Sample>& gain,
                const Array<uint8_t>& bits) {
                 return to_array(
                     self.cancel(view(received), to_channel({gain}, 1), view(bits)));
             })
        .def("demap", [](const Canceller& self, const Array<Sample>& received,
                         const Array<Sample>& gain, float noise_var, const Array<float>& llrs) {
            return to_array(self.demap_uncertain(view(received), to_channel({gain}, noise_var),
                                                 view(llrs)));
        });
}

} // namespace gr::wplnc::python

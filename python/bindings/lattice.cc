// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes.h"
#include "module.h"

#include <gnuradio/wplnc/lattice/constructions.h>
#include <gnuradio/wplnc/lattice/receiver.h>

#include "lattice/cclc.h"

namespace gr::wplnc::python {
namespace {

using namespace lattice;

void bind_alphabet(py::module_& module)
{
    py::enum_<Ring>(module, "Ring")
        .value("integer", Ring::integer)
        .value("gaussian", Ring::gaussian)
        .value("eisenstein", Ring::eisenstein);
    module.def("nearest", [](Ring ring, const Array<Complex>& given) {
        Vector values = copy(given);
        for (Complex& value : values) {
            value = nearest(ring, value);
        }
        return to_array(std::move(values));
    });
    py::class_<fec::FiniteRing>(module, "FiniteRing")
        .def(py::init<int>())
        .def(py::init<int, int, int>())
        .def_property_readonly("size", &fec::FiniteRing::size);
    py::class_<Alphabet>(module, "Alphabet")
        .def_static("field", &Alphabet::field)
        .def_static("modulo", &Alphabet::modulo)
        .def_property_readonly("ring", &Alphabet::ring)
        .def_property_readonly("modulus", &Alphabet::modulus)
        .def_property_readonly("arithmetic", &Alphabet::arithmetic)
        .def_property_readonly("elements", &Alphabet::elements)
        .def_property_readonly("energy",
                               [](const Alphabet& self) { return self.moments().energy; })
        .def("labels",
             [](const Alphabet& self, const Array<Complex>& values) {
                 return to_array(self.labels(copy(values)));
             })
        .def("modulate",
             [](const Alphabet& self, const Array<uint8_t>& labels) {
                 return to_array(self.modulate(view(labels)));
             })
        .def("dither", [](const Alphabet& self, size_t count, Source source,
                          Round round) { return to_array(self.dither(count, source, round)); })
        .def("reduce",
             [](const Alphabet& self, const Observation& collision, const Vector& a) {
                 return to_array(without_gil(
                     [&] { return reduce(self, scale(self.moments(), collision, a)); }));
             })
        .def("separate",
             [](const Alphabet& self, const Observation& collision, const Labels& a) {
                 return to_array(
                     without_gil([&] { return separate(self, collision, {a}).front(); }));
             });
}

void bind_codes(py::module_& module)
{
    module.def("reed_muller", &fec::reed_muller);
    module.def("chain_fault", &fec::chain_fault);
    py::class_<Code, CodePtr> code(module, "LatticeCode");
    bind_encoding(code);
    py::class_<Layer>(module, "LatticeLayer")
        .def_readonly("alphabet", &Layer::alphabet)
        .def_readonly("n", &Layer::n)
        .def_readonly("k", &Layer::k)
        .def_readonly("radix", &Layer::radix);
    code.def_property_readonly("layers", &Code::layers, py::return_value_policy::copy)
        .def_property_readonly("symbols", &Code::symbols)
        .def_property_readonly("memory", &Code::memory)
        .def_property_readonly("energy", [](const Code& self) { return self.moments().energy; })
        .def("modulate",
             [](const Code& self, const Array<uint8_t>& word) {
                 return to_array(self.modulate(view(word)));
             })
        .def("labels", [](const Code& self, const Vector& a,
                          size_t sources) { return self.labels_of(self.spread(a, sources)); })
        .def("alone",
             [](const Code& self, const Array<uint8_t>& message) {
                 return to_array(self.alone(copy(message), 0, 1).message);
             })
        .def("chances",
             [](const Code& self, const Observation& collision, const Vector& a) {
                 return to_array(without_gil(
                     [&] { return self.chances(scale(self.moments(), collision, a)); }));
             })
        .def("encode_dithered",
             [](const Code& self, const Array<uint8_t>& message, Source source, Round round) {
                 return to_array(self.encode_dithered(view(message), source, round));
             })
        .def("quantise",
             [](const Code& self, const Array<Sample>& values, float noise_var) {
                 const Scaled scaled = unscaled(copy(values), noise_var);
                 return to_tuple(without_gil([&] { return self.decode(scaled); }));
             })
        .def("solve",
             [](const CodePtr& self, const std::vector<Labels>& rows,
                const std::vector<Array<uint8_t>>& messages, size_t source) -> py::object {
                 std::vector<Equation> known;
                 known.reserve(rows.size());
                 for (size_t i = 0; i < rows.size(); ++i) {
                     known.push_back({rows[i], copy(messages.at(i)), {}});
                 }
                 std::optional<Labels> message = Equations(self, known).solve(source);
                 return message ? py::object(to_array(std::move(*message))) : py::none();
             });
    module.def("construction_a", &construction_a);
    module.def("construction_d", &construction_d);
    module.def("convolutional_d", &convolutional_d);
    module.def("multilevel", &multilevel);
    module.def("multilevel_over", &multilevel_over);
    module.def("multilevel_points", [] { return to_array(multilevel_points()); });
    module.def("separate_layers", [](const Observation& collision, const Coefficients& a) {
        return to_array(without_gil([&] { return separate_layers(collision, a); }));
    });
    module.def("ldlc", &ldlc);
    py::enum_<Decisions>(module, "Decisions")
        .value("soft", Decisions::soft)
        .value("hard", Decisions::hard);
    module.def("cclc", &cclc);
    module.def("cclc_likelihoods_alone", [](const CodePtr& code, const Observation& lone) {
        return to_array(without_gil([&] { return cclc_likelihoods_alone(*code, lone); }));
    });
    module.def("asynchronous", &asynchronous);
    module.def("isolate", &isolate);
}

void bind_receiver(py::module_& module)
{
    py::enum_<Method>(module, "Method")
        .value("scale", Method::scale)
        .value("separation", Method::separation)
        .value("multistage", Method::multistage)
        .value("iterative", Method::iterative)
        .value("joint", Method::joint);
    py::enum_<Cancellation>(module, "Cancellation")
        .value("joint", Cancellation::joint)
        .value("recursive", Cancellation::recursive);
    py::class_<Receiver>(module, "LatticeReceiver")
        .def(py::init([](const CodePtr& code, int sources, Method method, Strategy strategy,
                         bool two_way, Cancellation cancellation) {
            return Receiver(code, sources, {method, strategy, two_way, cancellation});
        }))
        .def("choose", &Receiver::choose, py::call_guard<py::gil_scoped_release>())
        .def("decode", [](const Receiver& self, const Observation& collision, const Vector& a,
                          std::optional<Round> round) {
            Equation equation = without_gil([&] { return self.decode(collision, a, round); });
            return to_tuple({std::move(equation.message), equation.ok});
        });
}

} // namespace

void bind_lattice(py::module_& module)
{
    bind_alphabet(module);
    bind_coefficients(module);
    bind_field_codes(module);
    bind_codes(module);
    bind_receiver(module);
}

} // namespace gr::wplnc::python

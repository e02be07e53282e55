// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes.h"
#include "module.h"

#include <gnuradio/wplnc/fec/convolutional.h>

namespace gr::wplnc::python {

void bind_field_codes(py::module_& module)
{
    py::enum_<fec::Propagation>(module, "Propagation")
        .value("simd", fec::Propagation::simd)
        .value("scalar", fec::Propagation::scalar);
    py::enum_<fec::TrellisSearch>(module, "TrellisSearch")
        .value("viterbi", fec::TrellisSearch::viterbi)
        .value("bcjr", fec::TrellisSearch::bcjr);
    py::enum_<fec::RootPattern>(module, "RootPattern")
        .value("plain", fec::RootPattern::plain)
        .value("four_pi", fec::RootPattern::four_pi)
        .value("two_pi", fec::RootPattern::two_pi);
    using fec::FieldCode;
    py::class_<FieldCode, fec::FieldCodePtr> code(module, "FieldCode");
    bind_encoding(code);
    code.def_property_readonly("q", [](const FieldCode& self) { return self.field().size(); })
        .def_property_readonly("memory", &FieldCode::memory)
        .def("decode_soft",
             [](const FieldCode& self, const Array<float>& likelihoods) {
                 auto soft = without_gil([&] { return self.decode_soft(view(likelihoods)); });
                 return to_array(std::move(soft.extrinsics));
             })
        .def("decode", [](const FieldCode& self, const Array<float>& likelihoods) {
            return to_tuple(without_gil([&] { return self.decode(view(likelihoods)); }));
        });
    module.def("make_field_ldpc", &fec::make_field_ldpc);
    module.def("make_sparse_field_ldpc", &fec::make_sparse_field_ldpc);
    module.def("make_coupled_ldpc", &fec::make_coupled_ldpc);
    module.def("make_root_ldpc", &fec::make_root_ldpc);
    module.def("make_gldpc", &fec::make_gldpc);
    module.def("puncture", &fec::puncture);
    module.def("shuffle", &fec::shuffle);
    module.def("interlace", &fec::interlace);
    using fec::Convolutional;
    py::class_<Convolutional, FieldCode, std::shared_ptr<Convolutional>>(module,
                                                                         "Convolutional")
        .def(py::init<const fec::FiniteRing&, const std::vector<Labels>&, int,
                      fec::TrellisSearch>())
        .def_static("seven_five", &Convolutional::seven_five)
        .def_property_readonly("states", &Convolutional::states)
        .def("posteriors", [](const Convolutional& self, const Array<float>& likelihoods) {
            return to_array(without_gil([&] { return self.posteriors(view(likelihoods)); }));
        });
}

} // namespace gr::wplnc::python

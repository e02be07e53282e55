// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "matrices.h"
#include "module.h"

#include "fec/sparse_matrix.h"

#include <gnuradio/wplnc/fec/crc.h>
#include <gnuradio/wplnc/fec/ldpc_decoder.h>

namespace gr::wplnc::python {

void bind_fec(py::module_& module)
{
    using namespace ldpc;
    using ldpc::Code;

    module.def(
        "crc",
        [](std::string_view data, int bits) { return fec::Crc(bits).compute(view(data)); },
        "data"_a, "bits"_a);

    bind_matrices(module);
    py::class_<Code>(module, "Code")
        .def_static("load", &Code::load)
        .def(py::init([](const SparseMatrix& matrix) {
            return without_gil([&] { return Code(as_parity_check(matrix)); });
        }))
        .def_static("wifi", &Code::wifi)
        .def_static("nr", &Code::nr)
        .def_static("long_nr", &Code::long_nr)
        .def("fit", &Code::fit)
        .def_property_readonly("n", &Code::n)
        .def_property_readonly("k", &Code::k)
        .def_property_readonly("blocks", &Code::blocks)
        .def_property_readonly("columns",
                               [](const Code& self) { return self.matrix().columns(); })
        .def("matrix", [](const Code& self) { return as_sparse(self.matrix()); })
        .def("checks", [](const Code& self) { return self.matrix().expand(); })
        .def("encode", [](const Code& self, const Array<uint8_t>& bits) {
            return to_array(without_gil([&] { return self.encode(view(bits)); }));
        });

    py::enum_<Algorithm>(module, "Algorithm")
        .value("fixed_point", Algorithm::fixed_point)
        .value("sum_product", Algorithm::sum_product);

    py::class_<DecoderSettings>(module, "DecoderSettings")
        .def(py::init<int, bool, Algorithm>());

    py::class_<Decoder>(module, "Decoder")
        .def(py::init<Code, DecoderSettings>())
        .def("decode", [](const Decoder& self, const Array<float>& llrs) {
            Decoded decoded = without_gil([&] { return self.decode(view(llrs)); });
            return py::make_tuple(to_array(std::move(decoded.bits)),
                                  to_array(std::move(decoded.codeword)),
                                  to_array(std::move(decoded.ok)));
        });
}

} // namespace gr::wplnc::python

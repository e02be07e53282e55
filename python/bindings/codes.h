// SPDX-License-Identifier: GPL-3.0-or-later
//
// What the bindings of field codes and of lattice codes share.
#pragma once

#include "arrays.h"

#include <gnuradio/wplnc/fec/field_code.h>

namespace gr::wplnc::python {

inline py::tuple to_tuple(fec::Estimate estimate)
{
    return py::make_tuple(to_array(std::move(estimate.message)), estimate.ok);
}

template <typename Class>
void bind_encoding(Class& bound)
{
    using Bound = typename Class::type;
    bound.def_property_readonly("n", &Bound::n)
        .def_property_readonly("k", &Bound::k)
        .def("encode",
             [](const Bound& self, const Array<uint8_t>& message) {
                 return to_array(self.encode(view(message)));
             })
        .def("message_of", [](const Bound& self, const Array<uint8_t>& word) {
            return to_array(self.message_of(view(word)));
        });
}

} // namespace gr::wplnc::python

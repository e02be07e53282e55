// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>

namespace gr::wplnc::python {

void bind_modem(pybind11::module_& module);
void bind_analysis(pybind11::module_& module);
void bind_fec(pybind11::module_& module);
void bind_coefficients(pybind11::module_& module);
void bind_field_codes(pybind11::module_& module);
void bind_lattice(pybind11::module_& module);
void bind_schemes(pybind11::module_& module);
void bind_scheme(pybind11::module_& module);
void bind_network(pybind11::module_& module);
void bind_channel(pybind11::module_& module);
void bind_waveform(pybind11::module_& module);
void bind_air(pybind11::module_& module);
void bind_blocks(pybind11::module_& module);
void bind_link(pybind11::module_& module);
void bind_messages(pybind11::module_& module);

} // namespace gr::wplnc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>

namespace gr::wplnc::python {

/// bind_fec() calls it.
void bind_matrices(pybind11::module_& module);

} // namespace gr::wplnc::python

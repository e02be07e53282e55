// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arrays.h"

#include <pmt/pmt.h>

namespace gr::wplnc::python {

/// A PDU becomes a tuple of its metadata and its data.
py::object to_python(const pmt::pmt_t& value);

} // namespace gr::wplnc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/piece.h"

#include <boost/icl/interval_set.hpp>

namespace gr::wplnc::link {

using Range = boost::icl::right_open_interval<Offset>;
using ByteSet = boost::icl::interval_set<Offset, std::less, Range>;

} // namespace gr::wplnc::link

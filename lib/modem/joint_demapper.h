// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/modem/demapper.h>

namespace gr::wplnc::modem {

/// A HierarchicalDemapper with one source's basic bits behind the relay's, which together name
/// both points. It serves successive interference cancellation (SIC), for up to 4 bits of a
/// source.
class JointDemapper : public SoftDemapper
{
public:
    JointDemapper(const Superposition& modulation,
                  Source source,
                  Metric metric = Metric::exact);
};

} // namespace gr::wplnc::modem

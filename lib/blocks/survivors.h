// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_decimator.h>

namespace gr::wplnc::blocks {

/// LLRs of a convolutional code's bits to one survivor pattern for each step.
class survivor_selector : virtual public gr::sync_decimator
{
public:
    static std::shared_ptr<survivor_selector> make(const std::vector<int>& polynomials,
                                                   int steps);
};

/// Whole frames of those patterns to the code's input bits.
class survivor_traceback : virtual public gr::sync_block
{
public:
    static std::shared_ptr<survivor_traceback> make(const std::vector<int>& polynomials,
                                                    int steps);
};

} // namespace gr::wplnc::blocks

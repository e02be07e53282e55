// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

namespace gr::wplnc::blocks {

/// GNU Radio's own wrappers do not compile with every fmt under C++20.
inline void warn(gr::logger& logger, const std::string& text)
{
    logger.d_logger->log(spdlog::level::warn, spdlog::string_view_t(text));
}

} // namespace gr::wplnc::blocks

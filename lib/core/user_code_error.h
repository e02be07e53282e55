// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdexcept>

namespace gr::wplnc {

/// A step that a user wrote has failed. The text ends with their traceback.
class UserCodeError : public std::runtime_error
{
public:
    using std::runtime_error::runtime_error;
};

} // namespace gr::wplnc

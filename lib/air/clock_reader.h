// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <memory>
#include <string>

namespace gr::wplnc::air {

class Socket;

/// Reads a node's clock on paced air, as a host reads its radio's.
class ClockReader
{
public:
    ClockReader(const std::string& address, std::string node);
    ~ClockReader();
    ClockReader(const ClockReader&) = delete;
    ClockReader& operator=(const ClockReader&) = delete;

    /// In samples. It never waits: the answer is that to the call before, and so never ahead.
    int64_t latest();

private:
    std::unique_ptr<Socket> d_socket;
    std::string d_node;
    int64_t d_latest = 0;
};

} // namespace gr::wplnc::air

// SPDX-License-Identifier: GPL-3.0-or-later
//
// Who may open a modelled radio. It outlives the air, so it is kept in the temporary folder.
#pragma once

#include "virtual_usrp/model.h"

#include <filesystem>
#include <thread>

namespace gr::wplnc::virtual_usrp {

/// Whether a search finds the radio. On USB it takes every free radio for a moment.
bool search(const Model& model, const uhd::device_addr_t& args);

/// One process's hold on a radio with a `serial`. Unless it is destroyed, it lingers.
class Claim
{
public:
    /// Throws if the radio is taken, or if another process is searching the USB.
    Claim(const Model& model, const uhd::device_addr_t& args);
    ~Claim();
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;

private:
    class Lock;
    friend bool search(const Model& model, const uhd::device_addr_t& args);

    std::filesystem::path d_path;
    std::unique_ptr<Lock> d_lock;
    std::jthread d_renewal;
};

} // namespace gr::wplnc::virtual_usrp

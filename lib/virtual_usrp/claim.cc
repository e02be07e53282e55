// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/claim.h"

#include <uhd/exception.hpp>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <condition_variable>
#include <fstream>

namespace gr::wplnc::virtual_usrp {

using namespace std::chrono_literals;
namespace fs = std::filesystem;

/// The system lets go of it when the process dies.
class Claim::Lock
{
public:
    Lock(const fs::path& path, int kind)
        : d_file(open(path.c_str(), O_RDONLY | O_CLOEXEC)), d_is_held(flock(d_file, kind) == 0)
    {
    }
    ~Lock() { close(d_file); }
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;

    bool is_held() const { return d_is_held; }

private:
    int d_file;
    bool d_is_held;
};

namespace {

fs::path bus()
{
    const fs::path folder =
        fs::temp_directory_path() / ("wplnc-virtual-usrps-" + std::to_string(getuid()));
    fs::create_directory(folder);
    return folder;
}

/// The file has the number of the process, and the time of its last renewal.
fs::path path_of(const uhd::device_addr_t& args)
{
    const size_t key = std::hash<std::string>()(args["model"] + " " + args["serial"]);
    return bus() / std::to_string(key);
}

} // namespace

bool search(const Model& model, const uhd::device_addr_t& args)
{
    if (model.is_on_usb) {
        const Claim::Lock searching(bus(), LOCK_SH);
        std::this_thread::sleep_for(80ms);
    }
    if (!args.has_key("serial")) {
        return true;
    }
    const fs::path path = path_of(args);
    pid_t holder = 0;
    std::error_code released;
    const fs::file_time_type renewed = fs::last_write_time(path, released);
    if (released || (std::ifstream(path) >> holder && holder == getpid())) {
        return true;
    }
    const std::chrono::duration<double> age = fs::file_time_type::clock::now() - renewed;
    return age.count() >= model.claim_seconds && Claim::Lock(path, LOCK_SH | LOCK_NB).is_held();
}

Claim::Claim(const Model& model, const uhd::device_addr_t& args)
{
    if (model.is_on_usb && !Lock(bus(), LOCK_EX | LOCK_NB).is_held()) {
        throw uhd::assertion_error("libusb_claim_interface(this->get(), interface) == 0");
    }
    if (!args.has_key("serial")) {
        return;
    }
    d_path = path_of(args);
    std::ofstream file(d_path, std::ios::app);
    d_lock = std::make_unique<Lock>(d_path, LOCK_EX | LOCK_NB);
    if (!d_lock->is_held()) {
        throw uhd::runtime_error("Failed to claim the " + model.name + ": it is in use");
    }
    fs::resize_file(d_path, 0);
    file << getpid() << std::flush;
    d_renewal = std::jthread([this](const std::stop_token& stop) {
        std::mutex mutex;
        std::unique_lock lock(mutex);
        while (!std::condition_variable_any().wait_for(lock, stop, 250ms,
                                                       [&] { return stop.stop_requested(); })) {
            std::error_code ignored;
            fs::last_write_time(d_path, fs::file_time_type::clock::now(), ignored);
        }
    });
}

Claim::~Claim()
{
    std::error_code ignored;
    fs::remove(d_path, ignored);
}

} // namespace gr::wplnc::virtual_usrp

// SPDX-License-Identifier: GPL-3.0-or-later
//
// The property tree that UHD's multi_usrp expects, and the device's registration.
#include "virtual_usrp/streamer.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include <algorithm>
#include <cmath>
#include <thread>

namespace gr::wplnc::virtual_usrp {
namespace {

using air::Kind;
using uhd::fs_path;
using uhd::meta_range_t;
using uhd::time_spec_t;
using Names = std::vector<std::string>;

constexpr const char* type = "wplnc_virtual";
constexpr const char* title = "Virtual USRP";
constexpr double most_decimation = 1024;

std::string required(const uhd::device_addr_t& args, const char* key, const char* example)
{
    if (!args.has_key(key)) {
        throw uhd::value_error(std::string("the virtual USRP needs an argument like ") + key +
                               "=" + example + "; 'wplnc air' prints them all");
    }
    return args[key];
}

/// A node's further antennas are the air's nodes NAME@2, NAME@3 and so on.
Antennas connect_antennas(const uhd::device_addr_t& args)
{
    const std::string air = required(args, "air", "tcp://127.0.0.1:5555");
    const std::string node = required(args, "node", "relay");
    Antennas antennas{std::make_shared<Antenna>(air, node)};
    for (int number = 2; number <= args.cast<int>("antennas", 1); ++number) {
        antennas.push_back(std::make_shared<Antenna>(air, node + "@" + std::to_string(number)));
    }
    return antennas;
}

class Device : public uhd::device
{
public:
    explicit Device(const uhd::device_addr_t& args)
        : d_args(args), d_antennas(connect_antennas(args)), d_antenna(d_antennas.front())
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set(title);
        _tree->create<std::string>(board() / "name").set(title);
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = d_antenna->node();
        _tree->create<uhd::usrp::mboard_eeprom_t>(board() / "eeprom").set(eeprom);
        _tree->create<double>(board() / "tick_rate")
            .set(args.cast<double>("master_clock_rate", 100e6));
        add_references();
        add_clock();
        add_board("tx", 1);
        add_board("rx", d_antennas.size());
        add_chain("tx", 0, d_antenna->tx, {"TX/RX"});
        for (size_t channel = 0; channel < d_antennas.size(); ++channel) {
            add_chain("rx", channel, d_antennas[channel]->rx, {"RX2", "TX/RX"});
        }
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        // The air cannot wait for a node that only listens, so its samples wait in a buffer.
        const double usual_ms = 250 + 1000 * d_antenna->patience_seconds();
        return make_receiver(antennas_for(args, d_antennas.size()), args,
                             d_args.cast<double>("buffer_ms", usual_ms) / 1000);
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        const uhd::tx_streamer::sptr made =
            make_transmitter(antennas_for(args, 1).front(), args);
        d_transmitter = made;
        return made;
    }

    bool recv_async_msg(uhd::async_metadata_t& event, double timeout) override
    {
        if (const uhd::tx_streamer::sptr transmitter = d_transmitter.lock()) {
            return transmitter->recv_async_msg(event, timeout);
        }
        std::this_thread::sleep_for(std::chrono::duration<double>(timeout));
        return false;
    }

private:
    static fs_path board() { return "/mboards/0"; }

    Antennas antennas_for(const uhd::stream_args_t& args, size_t channels) const
    {
        Antennas chosen;
        for (const size_t channel : args.channels) {
            if (channel >= channels) {
                throw uhd::value_error("the virtual USRP has no channel " +
                                       std::to_string(channel));
            }
            chosen.push_back(d_antennas[channel]);
        }
        return chosen.empty() ? Antennas{d_antenna} : chosen;
    }

    bool has(const char* cable) const { return d_args.get(cable, "on") != "off"; }

    /// Whether the source that the clock or time is set to gives a signal.
    bool is_fed(const char* what, const char* external) const
    {
        const std::string source = _tree->access<std::string>(board() / what / "value").get();
        return source == "external" ? has(external)
                                    : source != "mimo" || d_args.has_key("mimo");
    }

    uhd::property<std::string>& add_choice(const fs_path& path, const Names& options)
    {
        _tree->create<Names>(path / "options").set(options);
        return _tree->create<std::string>(path / "value")
            .set_coercer([path, options](const std::string& value) {
                if (std::ranges::count(options, value) == 0) {
                    throw uhd::value_error("there is no " + path.leaf() + " '" + value + "'");
                }
                return value;
            })
            .set(options.front());
    }

    uhd::property<double>& add_number(const fs_path& path, const meta_range_t& range)
    {
        _tree->create<meta_range_t>(path / "range").set(range);
        return _tree->create<double>(path / "value")
            .set_coercer([range](double value) { return range.clip(value, range.step() > 0); })
            .set(0);
    }

    void add_sensor(const fs_path& path, const std::function<bool()>& is_locked)
    {
        _tree->create<uhd::sensor_value_t>(path).set_publisher([path, is_locked] {
            return uhd::sensor_value_t(path.leaf(), is_locked(), "locked", "unlocked");
        });
    }

    void add_references()
    {
        const Names sources{"internal", "external", "gpsdo", "mimo"};
        add_choice(board() / "clock_source", sources);
        add_choice(board() / "time_source", sources)
            .add_coerced_subscriber([this](const std::string& source) {
                const std::string& own = d_antenna->node();
                for (const auto& antenna : d_antennas) {
                    antenna->ask(Kind::share_clock, 0,
                                 source == "mimo" ? d_args.get("mimo", own) : own);
                }
            })
            .set(sources.front());
        const fs_path sensors = board() / "sensors";
        add_sensor(sensors / "ref_locked", [this] { return is_fed("clock_source", "ref"); });
        add_sensor(sensors / "gps_locked", [this] { return has("gps"); });
        add_sensor(sensors / "mimo_locked", [this] { return d_args.has_key("mimo"); });
    }

    void add_clock()
    {
        Antenna* antenna = d_antenna.get();
        _tree->create<time_spec_t>(board() / "time/now")
            .set_publisher([antenna] { return antenna->to_time(antenna->now()); })
            .add_coerced_subscriber([antenna](const time_spec_t& time) {
                antenna->ask(Kind::set_clock, antenna->to_sample(time));
            });
        _tree->create<time_spec_t>(board() / "time/pps")
            .set_publisher([this, antenna] {
                const bool has_pps = is_fed("time_source", "pps");
                return antenna->to_time(has_pps ? antenna->ask(Kind::read_pps) : 0);
            })
            .add_coerced_subscriber([this, antenna](const time_spec_t& time) {
                if (is_fed("time_source", "pps")) {
                    antenna->ask(Kind::set_clock_at_pps, antenna->to_sample(time));
                }
            });
        // Timed commands run at once.
        _tree->create<time_spec_t>(board() / "time/cmd");
    }

    void add_board(const std::string& direction, size_t channels)
    {
        uhd::usrp::subdev_spec_t fronts;
        for (size_t channel = 0; channel < channels; ++channel) {
            fronts.emplace_back("A", std::to_string(channel));
        }
        _tree->create<uhd::usrp::subdev_spec_t>(board() / (direction + "_subdev_spec"))
            .set(fronts);
        _tree->create<std::string>(board() / (direction + "_codecs") / "A/name").set(title);
        _tree->create<int>(board() / (direction + "_codecs") / "A/gains");
    }

    void
    add_chain(const std::string& direction, size_t channel, Chain& chain, const Names& antennas)
    {
        const fs_path dsp = board() / (direction + "_dsps") / channel;
        const fs_path front = board() / "dboards/A" / (direction + "_frontends") / channel;
        _tree->create<std::string>(front / "name").set(title);
        _tree->create<std::string>(front / "connection").set("IQ");
        _tree->create<bool>(front / "use_lo_offset").set(false);
        add_choice(front / "antenna", antennas);
        add_sensor(front / "sensors/lo_locked", [] { return true; });
        add_number(front / "bandwidth", {200e3, 56e6}).set(56e6);
        add_number(front / "gains/PGA", {0, 60, 0.5})
            .add_coerced_subscriber([&chain](double db) { chain.gain_db = db; });
        add_rate(dsp / "rate", chain);

        auto& oscillator = add_number(front / "freq", {50e6, 6e9});
        auto& shift = add_number(dsp / "freq", {-28e6, 28e6});
        // UHD's signs: a transmitter's DSP adds its frequency, and a receiver's subtracts.
        const double sign = direction == "tx" ? 1 : -1;
        const auto retune = [&chain, &oscillator, &shift, sign](double) {
            chain.frequency_hz = oscillator.get() + sign * shift.get();
        };
        shift.add_coerced_subscriber(retune);
        oscillator.add_coerced_subscriber(retune).set(d_antenna->frequency_hz());
    }

    /// The sample rate is the master clock divided by a whole number.
    void add_rate(const fs_path& path, Chain& chain)
    {
        const auto& master = _tree->access<double>(board() / "tick_rate");
        _tree->create<meta_range_t>(path / "range").set_publisher([&master] {
            return meta_range_t(master.get() / most_decimation, master.get());
        });
        _tree->create<double>(path / "value")
            .set_coercer([&master](double rate) {
                return master.get() /
                       std::clamp(std::round(master.get() / rate), 1.0, most_decimation);
            })
            .add_coerced_subscriber([&chain](double rate) { chain.rate = rate; })
            .set(d_antenna->sample_rate());
    }

    uhd::device_addr_t d_args;
    Antennas d_antennas;
    /// The first antenna, which also transmits.
    std::shared_ptr<Antenna> d_antenna;
    std::weak_ptr<uhd::tx_streamer> d_transmitter;
};

/// The device is found only by its own type, so it never stands in for a radio that is missing.
uhd::device_addrs_t find(const uhd::device_addr_t& hint)
{
    return hint.get("type", "") == type ? uhd::device_addrs_t{hint} : uhd::device_addrs_t{};
}

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(
        find, [](const uhd::device_addr_t& args) { return std::make_shared<Device>(args); },
        uhd::device::USRP);
}

} // namespace
} // namespace gr::wplnc::virtual_usrp

// SPDX-License-Identifier: GPL-3.0-or-later
//
// The property tree that UHD's multi_usrp expects, and the device's registration.
#include "virtual_usrp/claim.h"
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
#include <utility>

namespace gr::wplnc::virtual_usrp {
namespace {

using air::Kind;
using uhd::fs_path;
using uhd::meta_range_t;
using uhd::time_spec_t;
using Names = std::vector<std::string>;

constexpr const char* type = "wplnc_virtual";
constexpr double most_decimation = 1024;
/// The highest master clock at which a B2xx streams two channels.
constexpr double two_channel_clock = 30.72e6;

std::string required(const uhd::device_addr_t& args, const char* key, const char* example)
{
    if (!args.has_key(key)) {
        throw uhd::value_error(std::string("the virtual USRP needs an argument like ") + key +
                               "=" + example + "; 'wplnc air' prints them all");
    }
    return args[key];
}

/// A node's further antennas are the air's nodes NAME@2, NAME@3 and so on. A model's other
/// channel is the air's node `second`, or else one more way to the same.
Antennas connect_antennas(const uhd::device_addr_t& args, const Model* model)
{
    const std::string air = required(args, "air", "tcp://127.0.0.1:5555");
    const std::string node = required(args, "node", "relay");
    Antennas antennas{std::make_shared<Antenna>(air, node, model)};
    const auto count = args.cast<size_t>("antennas", 1);
    for (size_t number = 2; number <= (model != nullptr ? model->channels.size() : count);
         ++number) {
        const std::string name =
            number <= count ? node + "@" + std::to_string(number) : args.get("second", node);
        antennas.push_back(std::make_shared<Antenna>(air, name, model));
    }
    return antennas;
}

class Device : public uhd::device
{
public:
    explicit Device(const uhd::device_addr_t& args)
        : d_args(args), d_model(model_of(args)),
          d_claim(d_model != nullptr ? std::make_unique<Claim>(*d_model, args) : nullptr),
          d_antennas(connect_antennas(args, d_model)), d_antenna(d_antennas.front()),
          d_tx_channels(d_model != nullptr ? d_antennas.size() : 1),
          d_title(d_model != nullptr ? "Virtual " + d_model->name : "Virtual USRP")
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set(d_title);
        _tree->create<std::string>(board() / "name").set(d_title);
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = args.get("serial", d_antenna->node());
        _tree->create<uhd::usrp::mboard_eeprom_t>(board() / "eeprom").set(eeprom);
        const double master_clock = d_model != nullptr
                                        ? d_model->master_clock(args)
                                        : args.cast<double>("master_clock_rate", 100e6);
        d_clock_follows_rate = master_clock == 0;
        _tree->create<double>(board() / "tick_rate").set(master_clock);
        add_references();
        add_clock();
        add_board("tx", d_tx_channels, &Antenna::tx, {"TX/RX"});
        add_board("rx", d_antennas.size(), &Antenna::rx, {"RX2", "TX/RX"});
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        const Antennas chosen = antennas_for(args, d_antennas.size());
        enable(chosen.size(), channels_of(d_transmitter));
        // The air cannot wait for a node that only listens, so its samples wait in a buffer.
        const double own_seconds =
            d_model != nullptr ? static_cast<double>(d_model->host_buffer_samples(d_args)) /
                                     d_antenna->sample_rate()
                               : 0.25;
        const double usual_ms = 1000 * (own_seconds + d_antenna->patience_seconds());
        const uhd::rx_streamer::sptr made =
            make_receiver(chosen, args, d_args.cast<double>("buffer_ms", usual_ms) / 1000);
        d_receiver = made;
        return made;
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        const Antennas chosen = antennas_for(args, d_tx_channels);
        enable(channels_of(d_receiver), chosen.size());
        const uhd::tx_streamer::sptr made = make_transmitter(chosen, args);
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

    template <typename Interface>
    static size_t channels_of(const std::weak_ptr<Interface>& streamer)
    {
        const std::shared_ptr<Interface> alive = streamer.lock();
        return alive ? alive->get_num_channels() : 0;
    }

    /// A B2xx's codec has one channel each way, or two.
    void enable(size_t receivers, size_t transmitters)
    {
        if (d_model == nullptr || !d_model->is_on_usb ||
            std::max(receivers, transmitters) < 2) {
            return;
        }
        if (receivers + transmitters == 3) {
            throw uhd::runtime_error(
                "b200: 2 RX 1 TX and 1 RX 2 TX configurations not possible");
        }
        if (master_clock() > two_channel_clock) {
            throw uhd::value_error(
                "the master clock rate is over 30.72 MHz, the most for 2 channels");
        }
        if (std::exchange(d_has_two_channels, true) || !d_was_set_at_pps) {
            return;
        }
        // It waits for an edge, and loads the time again at the next.
        for (int edge = 0; edge < 2; ++edge) {
            for (const int64_t last = d_antenna->ask(Kind::read_pps);
                 d_antenna->ask(Kind::read_pps) == last;) {
                std::this_thread::sleep_for(std::chrono::milliseconds(10));
            }
        }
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

    /// A `step` is one that the range does not show.
    uhd::property<double>&
    add_number(const fs_path& path, const meta_range_t& range, double step = 0)
    {
        _tree->create<meta_range_t>(path / "range").set(range);
        return _tree->create<double>(path / "value")
            .set_coercer([range, step](double value) {
                return range.clip(step > 0 ? step * std::round(value / step) : value,
                                  range.step() > 0);
            })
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
        add_choice(board() / "clock_source", sources)
            .add_coerced_subscriber([this](const std::string& source) {
                if (d_args.get("model", "") == "x310" && source == "external" && !has("ref")) {
                    throw uhd::runtime_error(
                        "Reference Clock PLL failed to lock to external source.");
                }
            });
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
        add_sensor(sensors / "gps_locked", [this] {
            if (d_model != nullptr && !std::exchange(d_has_read_gps, true)) {
                throw uhd::value_error("locked(): unable to determine GPS lock status");
            }
            return has("gps");
        });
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
                    d_was_set_at_pps = true;
                }
            });
        // Timed commands run at once.
        _tree->create<time_spec_t>(board() / "time/cmd");
    }

    void add_board(const std::string& direction,
                   size_t channels,
                   Chain Antenna::* chain,
                   const Names& antennas)
    {
        uhd::usrp::subdev_spec_t fronts;
        for (size_t channel = 0; channel < channels; ++channel) {
            const uhd::usrp::subdev_spec_pair_t place =
                d_model != nullptr
                    ? d_model->channels[channel]
                    : uhd::usrp::subdev_spec_pair_t("A", std::to_string(channel));
            fronts.push_back(place);
            const fs_path codec = board() / (direction + "_codecs") / place.db_name;
            if (!_tree->exists(codec)) {
                _tree->create<std::string>(codec / "name").set(d_title);
                _tree->create<int>(codec / "gains");
            }
            const fs_path front = board() / "dboards" / place.db_name /
                                  (direction + "_frontends") / place.sd_name;
            const fs_path dsp = board() / (direction + "_dsps") / channel;
            Chain& own = *d_antennas[channel].*chain;
            add_front_end(front, direction == "tx", own, antennas);
            add_rate(dsp / "rate", own);
            add_tuning(front, dsp, direction == "tx", own);
        }
        _tree->create<uhd::usrp::subdev_spec_t>(board() / (direction + "_subdev_spec"))
            .set(fronts);
    }

    void add_front_end(const fs_path& front, bool is_tx, Chain& chain, const Names& antennas)
    {
        _tree->create<std::string>(front / "name").set(d_title);
        _tree->create<std::string>(front / "connection").set("IQ");
        _tree->create<bool>(front / "use_lo_offset").set(false);
        add_choice(front / "antenna", antennas);
        add_sensor(front / "sensors/lo_locked", [] { return true; });
        add_number(front / "bandwidth", meta_range_t(200e3, 56e6)).set(56e6);
        const meta_range_t gains = d_model == nullptr ? meta_range_t(0, 60, 0.5)
                                   : is_tx            ? d_model->tx_gains
                                                      : d_model->rx_gains;
        add_number(front / "gains/PGA", gains).add_coerced_subscriber([&chain](double db) {
            chain.gain_db = db;
        });
    }

    void add_tuning(const fs_path& front, const fs_path& dsp, bool is_tx, Chain& chain)
    {
        const bool is_ideal = d_model == nullptr;
        auto& oscillator = is_ideal ? add_number(front / "freq", meta_range_t(50e6, 6e9))
                                    : add_number(front / "freq", d_model->frequencies,
                                                 d_model->tuning_step_hz);
        // The digital mixer has a phase accumulator of 32 bits.
        const double clock = master_clock();
        auto& shift = is_ideal ? add_number(dsp / "freq", meta_range_t(-28e6, 28e6))
                               : add_number(dsp / "freq", meta_range_t(-clock / 2, clock / 2),
                                            std::ldexp(clock, -32));
        // UHD's signs: a transmitter's DSP adds its frequency, and a receiver's subtracts.
        const auto retune = [&chain, &oscillator, &shift, is_tx](double) {
            chain.shift_hz = is_tx ? shift.get() : -shift.get();
            chain.frequency_hz = oscillator.get() + chain.shift_hz;
        };
        shift.add_coerced_subscriber(retune);
        oscillator.add_coerced_subscriber(retune).set(d_antenna->frequency_hz());
    }

    double master_clock() const { return _tree->access<double>(board() / "tick_rate").get(); }

    /// The sample rate is the master clock divided by a whole number.
    double coerce_rate(double rate)
    {
        if (d_clock_follows_rate) {
            const double doublings = std::floor(std::log2(two_channel_clock / rate));
            _tree->access<double>(board() / "tick_rate")
                .set(rate * std::exp2(std::clamp(doublings, 0.0, 8.0)));
        }
        const double clock = master_clock();
        return d_model != nullptr
                   ? d_model->coerce_rate(clock, rate)
                   : clock / std::clamp(std::round(clock / rate), 1.0, most_decimation);
    }

    void add_rate(const fs_path& path, Chain& chain)
    {
        _tree->create<meta_range_t>(path / "range").set_publisher([this] {
            return meta_range_t(master_clock() / most_decimation, master_clock());
        });
        _tree->create<double>(path / "value")
            .set_coercer([this](double rate) { return coerce_rate(rate); })
            .add_coerced_subscriber([this, &chain](double rate) {
                chain.rate = rate;
                chain.decimation = std::round(master_clock() / rate);
            })
            .set(d_antenna->sample_rate());
    }

    uhd::device_addr_t d_args;
    const Model* d_model;
    std::unique_ptr<Claim> d_claim;
    Antennas d_antennas;
    /// The first antenna, whose clock is the device's.
    std::shared_ptr<Antenna> d_antenna;
    size_t d_tx_channels;
    std::string d_title;
    bool d_clock_follows_rate = false;
    bool d_was_set_at_pps = false;
    bool d_has_two_channels = false;
    bool d_has_read_gps = false;
    std::weak_ptr<uhd::rx_streamer> d_receiver;
    std::weak_ptr<uhd::tx_streamer> d_transmitter;
};

/// The device is found only by its own type, so it never stands in for a radio that is missing.
uhd::device_addrs_t find(const uhd::device_addr_t& hint)
{
    if (hint.get("type", "") != type) {
        return {};
    }
    const Model* model = nullptr;
    try {
        model = model_of(hint);
    } catch (const uhd::value_error&) {
        return {hint}; // UHD would hide this error, and passes on that of the constructor.
    }
    return model == nullptr || search(*model, hint) ? uhd::device_addrs_t{hint}
                                                    : uhd::device_addrs_t{};
}

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(
        find, [](const uhd::device_addr_t& args) { return std::make_shared<Device>(args); },
        uhd::device::USRP);
}

} // namespace
} // namespace gr::wplnc::virtual_usrp

// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include "mac/scanner.h"

namespace gr::wplnc::python {
namespace {

using namespace waveform;

void bind_format(py::module_& module)
{
    py::enum_<PhaseControl>(module, "PhaseControl")
        .value("auto", PhaseControl::automatic)
        .value("hold", PhaseControl::hold)
        .value("sweep", PhaseControl::sweep)
        .value("free", PhaseControl::free);
    py::enum_<Kind>(module, "WaveformKind")
        .value("single_carrier", Kind::single_carrier)
        .value("ofdm", Kind::ofdm);
    py::enum_<Precoding>(module, "Precoding")
        .value("none", Precoding::none)
        .value("phase", Precoding::phase)
        .value("phase_and_level", Precoding::phase_and_level);
    py::enum_<Slot>(module, "Slot")
        .value("mac", Slot::mac)
        .value("broadcast", Slot::broadcast)
        .value("control", Slot::control);

    py::class_<Settings>(module, "Settings")
        .def(py::init<int, int, int, int, int, int, int, double, double, double, double, double,
                      bool, bool, PhaseControl, int, bool, bool, int, int, int, bool, Kind, int,
                      int, Precoding, bool, bool, int, bool, bool, bool, bool, bool>(),
             "symbols"_a, "broadcast_symbols"_a, "samples_per_symbol"_a, "sources"_a,
             "guard_symbols"_a, "training_rounds"_a, "relay_delay"_a, "sample_rate"_a,
             "frequency_hz"_a, "max_offset_hz"_a, "start_seconds"_a, "amplitude"_a,
             "shared_clock"_a, "loop"_a, "phase"_a, "relays"_a, "late_start"_a, "timing_loop"_a,
             "fades"_a, "stages"_a, "feedback_slots"_a, "coherent_sources"_a, "kind"_a,
             "fft_size"_a, "cyclic_prefix"_a, "precoding"_a, "turns"_a, "link_headers"_a,
             "network"_a, "control_slot"_a, "flexible"_a, "quick_loop"_a, "equal_peak"_a,
             "constant_envelope"_a);
    py::class_<Format>(module, "Format")
        .def(py::init<const Settings&>())
        .def_property_readonly("burst_symbols", &Format::burst_symbols)
        .def_property_readonly("slot_symbols", &Format::slot_symbols)
        .def_property_readonly("round_samples", &Format::round_samples)
        .def_property_readonly("headroom_db", &Format::headroom_db)
        .def_property_readonly("timing_margin", &Format::timing_margin)
        .def_property_readonly("symbol_energy", &Format::symbol_energy)
        .def("fade_time",
             [](const Format& self, int fade) {
                 return (pulse_reach + self.fade_start(fade) - 0.5) * self.samples_per_symbol;
             })
        .def("burst_time", &Format::burst_time);
    py::class_<mac::SlotClock>(module, "SlotClock")
        .def(py::init<const Format&>())
        .def("lag", &mac::SlotClock::lag)
        .def("burst_time", &mac::SlotClock::burst_time);
}

py::dict describe(const BurstEstimate& estimate)
{
    py::object round = py::none();
    py::object mode = py::none();
    if (estimate.header) {
        round = py::int_(estimate.header->round);
        // Link headers begin with the other three bytes of the mode's number.
        const Bytes& link = estimate.header->link;
        uint32_t number = estimate.header->mode;
        for (const uint8_t byte : std::span(link).first(link.empty() ? 0 : 3)) {
            number = number << 8 | byte;
        }
        mode = py::int_(number);
    }
    return py::dict("detected"_a = estimate.detected, "in_step"_a = estimate.in_step,
                    "round"_a = round, "mode"_a = mode, "delay"_a = estimate.delay,
                    "frequency"_a = estimate.frequency, "phase"_a = estimate.phase,
                    "snr"_a = estimate.snr, "gains"_a = to_array(estimate.gains),
                    "response"_a = to_array(estimate.response));
}

py::list describe(const std::vector<BurstEstimate>& estimates)
{
    py::list described;
    for (const BurstEstimate& estimate : estimates) {
        described.append(describe(estimate));
    }
    return described;
}

void bind_scanner(py::module_& module)
{
    py::class_<mac::Scanner>(module, "Scanner")
        .def(py::init<const Format&, const std::vector<int>&, std::optional<int>>())
        .def("scan", [](mac::Scanner& self, int64_t first, const Array<Sample>& samples) {
            mac::Events events =
                without_gil([&] { return self.receive(first, view(samples)); });
            py::list found;
            for (auto& [slot, round, reading, channel, due] : events.receptions) {
                found.append(
                    py::make_tuple(round, reading.time,
                                   Observation{std::move(reading.symbols), std::move(channel)},
                                   describe(reading.sightings)));
            }
            return found;
        });
}

} // namespace

void bind_waveform(py::module_& module)
{
    bind_format(module);
    bind_scanner(module);
    module.def("sweep_step", &sweep_step);

    py::class_<BurstWriter>(module, "BurstWriter")
        .def(py::init<const Format&, int>())
        .def("write", [](const BurstWriter& self, const Array<Sample>& data, Round round,
                         uint8_t mode, size_t feedbacks, double time, double frequency,
                         double phase, double gain_db) {
            const Header header{round, mode, false, std::vector<Feedback>(feedbacks)};
            Burst burst = self.write(header, view(data), {time, frequency, phase, gain_db});
            return py::make_tuple(burst.first_sample, to_array(std::move(burst.samples)));
        });

    py::class_<BurstReader>(module, "BurstReader")
        .def(py::init<const Format&, std::vector<int>>())
        .def("read",
             [](const BurstReader& self, const Array<Sample>& window, double time, int reach) {
                 Samples samples(view(window).begin(), view(window).end());
                 Reading reading =
                     without_gil([&] { return self.read(samples, {0, time, reach, 1}); });
                 return py::make_tuple(to_array(std::move(reading.symbols)), reading.noise_var,
                                       reading.equalised, describe(reading.sightings));
             });
}

} // namespace gr::wplnc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include <gnuradio/wplnc/blocks/air.h>
#include <gnuradio/wplnc/blocks/fec.h>
#include <gnuradio/wplnc/blocks/measurement.h>
#include <gnuradio/wplnc/blocks/modem.h>
#include <gnuradio/wplnc/blocks/scheme.h>
#include <gnuradio/wplnc/blocks/side_information.h>
#include <gnuradio/wplnc/blocks/waveform.h>

namespace gr::wplnc::python {
namespace {

using namespace blocks;
using modem::Constellation;
using modem::Metric;
using modem::Superposition;
using schemes::Schedule;
using Name = const std::string&;

template <typename Block, typename... Bases>
using BlockClass =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

/// The C++ object inside one of the package's Python classes.
template <typename T>
T native(const py::object& wrapper, const char* expected)
{
    const py::object inner = py::getattr(wrapper, "_native", wrapper);
    if (!py::isinstance<T>(inner)) {
        throw py::type_error(std::string(py::repr(wrapper)) + " is not a " + expected);
    }
    return inner.cast<T>();
}

Constellation points_of(const py::object& wrapper)
{
    return native<Constellation>(wrapper, "modem.Constellation");
}

Superposition levels_of(const py::object& wrapper)
{
    return native<Superposition>(wrapper, "modem.Superposition");
}

void bind_modem_blocks(py::module_& module)
{
    BlockClass<modulator>(module, "modulator", "PDUs of bits to PDUs of symbols.")
        .def(py::init(
                 [](const py::object& points) { return modulator::make(points_of(points)); }),
             "constellation"_a);
    BlockClass<demapper>(module, "demapper", "PDUs of one transmitter's symbols to LLRs.")
        .def(py::init([](const py::object& points, Name metric, float noise_var) {
                 return demapper::make(points_of(points), choose<Metric>("metric", metric),
                                       noise_var);
             }),
             "constellation"_a, "metric"_a = "exact", "noise_var"_a = 0.1);
    BlockClass<hierarchical_demapper>(module, "hierarchical_demapper",
                                      "PDUs of collisions to LLRs.")
        .def(py::init([](const py::object& levels, Name metric, float noise_var) {
                 return hierarchical_demapper::make(
                     levels_of(levels), choose<Metric>("metric", metric), noise_var);
             }),
             "modulation"_a, "metric"_a = "exact", "noise_var"_a = 0.1);

    BlockClass<modulator_bc, gr::sync_decimator>(module, "modulator_bc", "Bits to symbols.")
        .def(py::init([](const py::object& points) {
                 return modulator_bc::make(points_of(points));
             }),
             "constellation"_a);
    BlockClass<demapper_cf, gr::sync_interpolator>(module, "demapper_cf", "Symbols to LLRs.")
        .def(py::init([](const py::object& points, Sample gain, float noise_var, Name metric) {
                 return demapper_cf::make(points_of(points), gain, noise_var,
                                          choose<Metric>("metric", metric));
             }),
             "constellation"_a, "gain"_a = 1, "noise_var"_a = 0.1, "metric"_a = "exact")
        .def("set_channel", &demapper_cf::set_channel, "gain"_a, "noise_var"_a);
    BlockClass<hierarchical_demapper_cf, gr::sync_interpolator>(
        module, "hierarchical_demapper_cf", "Collisions to LLRs.")
        .def(py::init([](const py::object& levels, Sample gain_a, Sample gain_b,
                         float noise_var, Name metric) {
                 return hierarchical_demapper_cf::make(levels_of(levels), gain_a, gain_b,
                                                       noise_var,
                                                       choose<Metric>("metric", metric));
             }),
             "modulation"_a, "gain_a"_a = 1, "gain_b"_a = 1, "noise_var"_a = 0.1,
             "metric"_a = "exact")
        .def("set_channel", &hierarchical_demapper_cf::set_channel, "gain_a"_a, "gain_b"_a,
             "noise_var"_a);
}

void bind_fec_blocks(py::module_& module)
{
    BlockClass<ldpc_encoder>(module, "ldpc_encoder", "PDUs of bits to codewords.")
        .def(py::init([](const py::object& code, bool packed) {
                 return ldpc_encoder::make(native<ldpc::Code>(code, "ldpc.Code"), packed);
             }),
             "code"_a, "packed"_a = false);
    BlockClass<ldpc_decoder>(module, "ldpc_decoder", "PDUs of LLRs to bits.")
        .def(py::init([](const py::object& code, int iterations, bool early_stop,
                         Name algorithm, bool packed) {
                 return ldpc_decoder::make(
                     native<ldpc::Code>(code, "ldpc.Code"),
                     {iterations, early_stop, choose<ldpc::Algorithm>("algorithm", algorithm)},
                     packed);
             }),
             "code"_a, "iterations"_a = 20, "early_stop"_a = true,
             "algorithm"_a = "fixed-point", "packed"_a = false);
}

template <typename Block>
void bind_for_flow(py::module_& module,
                   const char* name,
                   const char* argument,
                   const char* help)
{
    BlockClass<Block>(module, name, help)
        .def(py::init([argument](const Schedule& scheme, Name flow) {
                 return Block::make(scheme, choose<Source>(argument, flow));
             }),
             "scheme"_a.none(false), py::arg(argument));
}

void bind_scheme_blocks(py::module_& module)
{
    bind_for_flow<frame_encoder>(module, "frame_encoder", "source",
                                 "Payloads to a source's bits.");
    bind_for_flow<frame_modulator>(module, "frame_modulator", "source",
                                   "A source's bits to its symbols.");
    BlockClass<relay_decoder>(module, "relay_decoder", "Collisions to the relay's word.")
        .def(py::init(&relay_decoder::make), "scheme"_a.none(false));
    BlockClass<broadcast_encoder>(module, "broadcast_encoder", "The relay's word to symbols.")
        .def(py::init(&broadcast_encoder::make), "scheme"_a.none(false));
    BlockClass<broadcast_decoder>(module, "broadcast_decoder", "Symbols to the relay's word.")
        .def(py::init(&broadcast_decoder::make), "scheme"_a.none(false));
    bind_for_flow<canceller>(module, "canceller", "flow",
                             "Overheard symbols to LLRs of the other source's basic data.");
    bind_for_flow<network_decoder>(module, "network_decoder", "flow",
                                   "The relay's word and the side information to payloads.");

    BlockClass<random_payload>(module, "random_payload", "Seeded test data, on request.")
        .def(py::init([](size_t bytes, Name source, uint64_t seed) {
                 return random_payload::make(bytes, choose<Source>("source", source), seed);
             }),
             "bytes"_a, "source"_a, "seed"_a = 1);
    BlockClass<constellation_probe>(module, "constellation_probe",
                                    "Snapshots of a few rounds' symbols.")
        .def(py::init(&constellation_probe::make), "label"_a);
    BlockClass<error_counter>(module, "error_counter",
                              "Holds received frames against sent ones.")
        .def(py::init(&error_counter::make))
        .def("frames", &error_counter::frames)
        .def("frame_errors", &error_counter::frame_errors)
        .def("undetected_errors", &error_counter::undetected_errors);
}

void bind_link_blocks(py::module_& module)
{
    BlockClass<side_information_sender>(module, "side_information_sender", "Symbols over UDP.")
        .def(py::init(&side_information_sender::make), "host"_a, "port"_a, "stream"_a = 0,
             "loss"_a = 0, "seed"_a = 1);
    BlockClass<side_information_receiver>(module, "side_information_receiver",
                                          "Symbols from UDP, with noise added.")
        .def(py::init(&side_information_receiver::make), "symbols"_a, "snr_db"_a,
             "host"_a = "127.0.0.1", "port"_a = 0, "stream"_a = 0, "seed"_a = 1,
             "grace_seconds"_a = 0.05)
        .def("port", &side_information_receiver::port)
        .def("set_snr_db", &side_information_receiver::set_snr_db, "snr_db"_a, "round"_a = 0);

    py::enum_<Role>(module, "Role")
        .value("source", Role::source)
        .value("relay", Role::relay)
        .value("destination", Role::destination);
    BlockClass<burst_receiver, gr::sync_block>(
        module, "burst_receiver", "Samples to symbols, channel estimates and plans.")
        .def(py::init([](const py::object& format, Name role, std::optional<int> source) {
                 return burst_receiver::make(
                     native<waveform::Format>(format, "waveform.Format"),
                     choose<Role>("role", role), source);
             }),
             "format"_a, "role"_a, "source"_a = py::none());
    BlockClass<burst_transmitter, gr::sync_block>(module, "burst_transmitter",
                                                  "Symbols to timed bursts.")
        .def(py::init([](const py::object& format, std::optional<int> source, int padding) {
                 return burst_transmitter::make(
                     native<waveform::Format>(format, "waveform.Format"), source, padding);
             }),
             "format"_a, "source"_a = py::none(), "padding"_a = 0);

    BlockClass<air_sink, gr::sync_block>(module, "air_sink",
                                         "A transmitter on the emulated air.")
        .def(py::init(&air_sink::make), "address"_a, "node"_a, "sample_rate"_a,
             "length_tag"_a = "packet_len");
    BlockClass<air_source, gr::sync_block>(module, "air_source",
                                           "A receiver on the emulated air.")
        .def(py::init(&air_source::make), "address"_a, "node"_a, "sample_rate"_a,
             "frequency_hz"_a = 2.4e9);
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_modem_blocks(module);
    bind_fec_blocks(module);
    bind_scheme_blocks(module);
    bind_link_blocks(module);
}

} // namespace gr::wplnc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include "blocks/burst_merger.h"
#include "blocks/burst_receiver.h"
#include "blocks/survivors.h"

#include <gnuradio/wplnc/blocks/air.h>
#include <gnuradio/wplnc/blocks/fec.h>
#include <gnuradio/wplnc/blocks/graph.h>
#include <gnuradio/wplnc/blocks/ideal_channel.h>
#include <gnuradio/wplnc/blocks/lattice.h>
#include <gnuradio/wplnc/blocks/measurement.h>
#include <gnuradio/wplnc/blocks/modem.h>
#include <gnuradio/wplnc/blocks/payloads.h>
#include <gnuradio/wplnc/blocks/scheme.h>
#include <gnuradio/wplnc/blocks/side_information.h>
#include <gnuradio/wplnc/blocks/streams.h>
#include <gnuradio/wplnc/blocks/waveform.h>

namespace gr::wplnc::python {
namespace {

using namespace blocks;
using modem::Constellation;
using modem::Metric;
using modem::Superposition;
using schemes::Timetable;
using Name = const std::string&;

template <typename Block, typename... Bases>
using BlockClass =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

/// The C++ object inside one of the package's Python classes.
template <typename T, typename Held = T>
Held native(const py::object& wrapper, const char* expected)
{
    const py::object inner = py::getattr(wrapper, "_native", wrapper);
    if (!py::isinstance<T>(inner)) {
        throw py::type_error(std::string(py::repr(wrapper)) + " is not a " + expected);
    }
    return inner.cast<Held>();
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
             "constellation"_a, "metric"_a = "exact", "noise_var"_a = 0.1)
        .def("set_noise_var", &demapper::set_noise_var, "noise_var"_a);
    BlockClass<hierarchical_demapper>(module, "hierarchical_demapper",
                                      "PDUs of collisions to LLRs.")
        .def(py::init([](const py::object& levels, Name metric, float noise_var) {
                 return hierarchical_demapper::make(
                     levels_of(levels), choose<Metric>("metric", metric), noise_var);
             }),
             "modulation"_a, "metric"_a = "exact", "noise_var"_a = 0.1)
        .def("set_noise_var", &hierarchical_demapper::set_noise_var, "noise_var"_a);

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
             "algorithm"_a = "fixed-point", "packed"_a = false)
        .def("set_iterations", &ldpc_decoder::set_iterations, "iterations"_a);
    BlockClass<survivor_selector, gr::sync_decimator>(module, "survivor_selector",
                                                      "LLRs to survivor patterns.")
        .def(py::init(&survivor_selector::make), "polynomials"_a, "steps"_a);
    BlockClass<survivor_traceback, gr::sync_block>(module, "survivor_traceback",
                                                   "Survivor patterns to bits.")
        .def(py::init(&survivor_traceback::make), "polynomials"_a, "steps"_a);
}

void bind_lattice_blocks(py::module_& module)
{
    const auto lattice_of = [](const py::object& code) {
        return native<lattice::Code, lattice::CodePtr>(code, "lattice.Code");
    };
    const auto field_code_of = [](const py::object& code) {
        return native<fec::FieldCode, fec::FieldCodePtr>(code, "lattice.FieldCode");
    };
    BlockClass<lattice_encoder>(module, "lattice_encoder",
                                "PDUs of digits to dithered symbols.")
        .def(py::init([=](const py::object& code, Name source) {
                 return lattice_encoder::make(lattice_of(code),
                                              choose<Source>("source", source));
             }),
             "code"_a, "source"_a);
    BlockClass<lattice_decoder>(module, "lattice_decoder", "PDUs of collisions to equations.")
        .def(py::init([](const py::object& receiver, int relay) {
                 return lattice_decoder::make(
                     native<lattice::Receiver>(receiver, "lattice.Receiver"), relay);
             }),
             "receiver"_a, "relay"_a = 0);
    BlockClass<equation_solver>(module, "equation_solver", "Equations to the sources' digits.")
        .def(py::init([=](const py::object& code, int relays) {
                 return equation_solver::make(lattice_of(code), relays);
             }),
             "code"_a, "relays"_a);
    BlockClass<field_encoder>(module, "field_encoder", "PDUs of labels to codewords.")
        .def(py::init([=](const py::object& code) {
                 return field_encoder::make(field_code_of(code));
             }),
             "code"_a);
    BlockClass<field_decoder>(module, "field_decoder", "PDUs of likelihoods to labels.")
        .def(py::init([=](const py::object& code) {
                 return field_decoder::make(field_code_of(code));
             }),
             "code"_a);
}

template <typename Block>
void bind_for_source(py::module_& module, const char* name, const char* help)
{
    BlockClass<Block>(module, name, help)
        .def(py::init([](const Timetable& scheme, Name source) {
                 return Block::make(scheme, choose<Source>("source", source));
             }),
             "scheme"_a.none(false), "source"_a);
}

std::vector<Source> flows_in(Name letters)
{
    std::vector<Source> flows(letters.size());
    std::ranges::transform(letters, flows.begin(),
                           [](char letter) { return choose<Source>("flow", {letter}); });
    return flows;
}

void bind_scheme_blocks(py::module_& module)
{
    BlockClass<antenna_combiner>(module, "antenna_combiner",
                                 "Each antenna's collision to one for a relay.")
        .def(py::init(&antenna_combiner::make), "antennas"_a, "sources"_a = 2);
    BlockClass<antenna_splitter>(module, "antenna_splitter",
                                 "A relay's broadcast to each antenna's.")
        .def(py::init(&antenna_splitter::make), "antennas"_a);
    bind_for_source<frame_encoder>(module, "frame_encoder", "Payloads to a source's bits.");
    bind_for_source<frame_modulator>(module, "frame_modulator",
                                     "A source's bits to its symbols.");
    BlockClass<relay_decoder>(module, "relay_decoder", "Collisions to the relay's word.")
        .def(py::init(&relay_decoder::make), "scheme"_a.none(false), "relay"_a = 0);
    BlockClass<broadcast_encoder>(module, "broadcast_encoder", "The relay's word to symbols.")
        .def(py::init(&broadcast_encoder::make), "scheme"_a.none(false));
    BlockClass<broadcast_decoder>(module, "broadcast_decoder", "Symbols to the relay's word.")
        .def(py::init(&broadcast_decoder::make), "scheme"_a.none(false));
    BlockClass<canceller>(module, "canceller",
                          "Overheard symbols to LLRs of the other source's basic data.")
        .def(py::init([](const Timetable& scheme, Name letters, bool own) {
                 return canceller::make(scheme, flows_in(letters), own);
             }),
             "scheme"_a.none(false), "flow"_a, "own"_a = false);
    BlockClass<network_decoder>(module, "network_decoder",
                                "The relays' words and any side information to payloads.")
        .def(py::init([](const Timetable& scheme, Name letters, bool side_information) {
                 return network_decoder::make(scheme, flows_in(letters), side_information);
             }),
             "scheme"_a.none(false), "flow"_a, "side_information"_a = true);
}

void bind_data_blocks(py::module_& module)
{
    BlockClass<payload_packer>(module, "payload_packer", "A stream of bytes to payloads.")
        .def(py::init(&payload_packer::make), "bytes"_a);
    BlockClass<payload_unpacker, gr::sync_block>(module, "payload_unpacker",
                                                 "Payloads to a stream of bytes.")
        .def(py::init(&payload_unpacker::make));
    BlockClass<lockstep>(module, "lockstep", "Gives every source a payload in every round.")
        .def(py::init(&lockstep::make), "sources"_a = 2);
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
        .def(py::init(&error_counter::make), "print_every"_a = 0)
        .def("totals", &error_counter::totals)
        .def("reset", &error_counter::reset)
        .def("frames", &error_counter::frames)
        .def("frame_errors", &error_counter::frame_errors)
        .def("undetected_errors", &error_counter::undetected_errors);
}

void bind_link_blocks(py::module_& module)
{
    BlockClass<ideal_channel>(module, "ideal_channel", "Sums PDUs of symbols, and adds noise.")
        .def(py::init(&ideal_channel::make), "snr_db"_a, "gains"_a = Samples{1},
             "seed"_a = py::none(), "relay"_a = 0)
        .def("set_snr_db", &ideal_channel::set_snr_db, "snr_db"_a)
        .def("set_gains", &ideal_channel::set_gains, "gains"_a);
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
    BlockClass<burst_receiver>(module, "burst_receiver",
                               "Samples to symbols, channel estimates and plans.")
        .def(py::init(
                 [](const py::object& format, Name role, std::optional<int> source, int relay) {
                     return burst_receiver::make(
                         native<waveform::Format>(format, "waveform.Format"),
                         choose<Role>("role", role), source, relay);
                 }),
             "format"_a, "role"_a, "source"_a = py::none(), "relay"_a = 0)
        .def("status", &burst_receiver::status, py::call_guard<py::gil_scoped_release>());
    BlockClass<burst_transmitter, gr::sync_block>(module, "burst_transmitter",
                                                  "Symbols to timed bursts.")
        .def(py::init([](const py::object& format, std::optional<int> source, int padding,
                         int relay, double lo_offset_hz, bool feedback) {
                 return burst_transmitter::make(
                     native<waveform::Format>(format, "waveform.Format"), source, padding,
                     relay, lo_offset_hz, feedback);
             }),
             "format"_a, "source"_a = py::none(), "padding"_a = 0, "relay"_a = 0,
             "lo_offset_hz"_a = 0, "feedback"_a = true)
        .def("set_gain_db", &burst_transmitter::set_gain_db, "gain_db"_a);
    BlockClass<bursts_to_stream>(module, "bursts_to_stream",
                                 "Timed bursts to a continuous stream.")
        .def(py::init([](const py::object& format, double start_seconds) {
                 return bursts_to_stream::make(
                     native<waveform::Format>(format, "waveform.Format"), start_seconds);
             }),
             "format"_a, "start_seconds"_a = 0);
    BlockClass<time_stamper>(module, "time_stamper",
                             "Stamps a continuous stream with its time.")
        .def(py::init([](const py::object& format, double start_seconds, int64_t delay) {
                 return time_stamper::make(native<waveform::Format>(format, "waveform.Format"),
                                           start_seconds, delay);
             }),
             "format"_a, "start_seconds"_a = 0, "delay"_a = 0);
    BlockClass<burst_collector>(module, "burst_collector")
        .def(py::init(&burst_collector::make));
    BlockClass<burst_merger, gr::sync_block>(module, "burst_merger")
        .def(py::init(&burst_merger::make));
    module.def(
        "relay_within",
        [](burst_receiver& receiver, const Timetable& scheme, int relay, int threads,
           bool shows_all) { relay_within(receiver, {scheme, relay, threads, shows_all}); },
        "receiver"_a, "scheme"_a.none(false), "relay"_a, "threads"_a, "shows_all"_a);
    module.def("drop_before", &drop_before);
    module.def("thin_out", &thin_out);

    BlockClass<air_sink, gr::sync_block>(module, "air_sink",
                                         "A transmitter on the emulated air.")
        .def(py::init(&air_sink::make), "address"_a, "node"_a, "sample_rate"_a,
             "length_tag"_a = "packet_len");
    BlockClass<air_source, gr::sync_block>(module, "air_source",
                                           "A receiver on the emulated air.")
        .def(py::init(&air_source::make), "address"_a, "node"_a, "sample_rate"_a,
             "frequency_hz"_a = 2.4e9);
}

void bind_graph_blocks(py::module_& module)
{
    const auto node_of = [](const py::object& node) {
        return native<schemes::GraphNode>(node, "graphs.Node");
    };
    const auto format_of = [](const py::object& format) {
        return native<waveform::Format>(format, "waveform.Format");
    };
    BlockClass<graph_node>(module, "graph_node", "What one node of a graph does in each stage.")
        .def(py::init([=](const schemes::ForwardingPtr& forwarding, const py::object& node) {
                 return graph_node::make(forwarding, node_of(node));
             }),
             "forwarding"_a.none(false), "node"_a);
    BlockClass<stage_planner>(module, "stage_planner",
                              "A graph node's symbols to plans and frames.")
        .def(py::init([=](const py::object& format, const py::object& node, double advance,
                          double gain_db) {
                 return stage_planner::make(format_of(format), node_of(node), advance, gain_db);
             }),
             "format"_a, "node"_a, "advance"_a = 0, "gain_db"_a = 0)
        .def("set_aim", &stage_planner::set_aim, "advance"_a, "gain_db"_a = 0,
             "stage"_a = py::none());
    module.def(
        "station",
        [=](const py::object& format, const py::object& node, bool explains) {
            const py::object assignment = py::getattr(node, "_assignment", node);
            return py::isinstance<mac::Assignment>(assignment)
                       ? make_burst_receiver(format_of(format),
                                             assignment.cast<mac::Assignment>(), explains)
                       : burst_receiver::make(format_of(format), node_of(node));
        },
        "format"_a, "node"_a, "explains"_a = false,
        "A burst_receiver for an Assignment, or for a node of a graph.");
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_modem_blocks(module);
    bind_fec_blocks(module);
    bind_lattice_blocks(module);
    bind_scheme_blocks(module);
    bind_data_blocks(module);
    bind_link_blocks(module);
    bind_graph_blocks(module);
}

} // namespace gr::wplnc::python

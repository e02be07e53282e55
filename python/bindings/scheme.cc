// SPDX-License-Identifier: GPL-3.0-or-later
#include "module.h"
#include "user_schemes.h"

#include "core/user_code_error.h"

#include <gnuradio/wplnc/schemes/timetable.h>

#include <pybind11/functional.h>

namespace gr::wplnc::python {
namespace {

using namespace schemes;
using SchemeClass = py::class_<Scheme, PythonScheme, SchemePtr>;
using Name = const std::string&;

py::tuple relay(const Scheme& scheme, Round round, const Observation& collision, int number)
{
    const Relayed relayed =
        without_gil([&] { return scheme.decode_collision(round, collision, number); });
    return py::make_tuple(to_array(scheme.encode_broadcast(relayed.word)), relayed.ok);
}

py::tuple deliver(const Scheme& scheme,
                  const std::string& name,
                  Round round,
                  const std::vector<Observation>& heard,
                  const std::optional<Observation>& overheard,
                  const std::optional<std::string>& source)
{
    const auto flow = choose<Source>("flow", name);
    if (static_cast<int>(flow) >= scheme.sources() || heard.empty()) {
        throw py::value_error("the scheme has no flow " + name + ", or nothing was heard");
    }
    const Source known = !overheard ? flow
                         : source   ? choose<Source>("source", *source)
                                    : unwanted({&flow, 1}, scheme.sources());
    const Delivery delivery = without_gil([&] {
        std::vector<Word> words;
        words.reserve(heard.size());
        for (const Observation& broadcast : heard) {
            words.push_back(scheme.decode_broadcast(broadcast));
        }
        const Llrs side =
            overheard ? scheme.cancel(known, round, words[0], *overheard).llrs : Llrs();
        return scheme.recover(flow, round, words, side);
    });
    return py::make_tuple(
        to_bytes(delivery.payload),
        std::vector<bool>(delivery.part_valid.begin(), delivery.part_valid.end()));
}

bool is_written_in_python(const Scheme& scheme)
{
    return dynamic_cast<const PythonScheme*>(&scheme) != nullptr;
}

/// A subclass reaches these bindings only for a step that it lacks.
const Scheme& built_in(const Scheme& scheme, const char* step)
{
    if (is_written_in_python(scheme)) {
        PyErr_Format(PyExc_NotImplementedError, "the class needs a method %s()", step);
        throw py::error_already_set();
    }
    return scheme; // NOLINT(bugprone-return-const-ref-from-parameter): Python owns it.
}

Source source_of(const Scheme& scheme, const char* what, Name name)
{
    const auto source = choose<Source>(what, name);
    if (static_cast<int>(source) >= scheme.sources()) {
        throw py::value_error("the scheme has no source " + name);
    }
    return source;
}

py::tuple to_tuple(Relayed relayed)
{
    return py::make_tuple(to_python(std::move(relayed.word)), relayed.ok);
}

void bind_relay_steps(SchemeClass& bound)
{
    bound
        .def(
            "decode_collision",
            [](const Scheme& self, Round round, const Observation& collision, int relay) {
                const Scheme& scheme = built_in(self, "decode_collision");
                return to_tuple(without_gil(
                    [&] { return scheme.decode_collision(round, collision, relay); }));
            },
            "round"_a, "collision"_a, "relay"_a = 0,
            "Decodes the collision at a relay. Returns the relay's word, which is a real array "
            "or an Observation, and whether it is right, or None if the relay cannot tell.")
        .def_property_readonly("has_relay_demapper", &Scheme::has_relay_demapper,
                               "Whether decode_collision() consists of demap_at_relay() and "
                               "decode_demapped().")
        .def(
            "demap_at_relay",
            [](const Scheme& self, const Observation& collision, const Array<float>& priors) {
                return to_array(
                    without_gil([&] { return self.demap_at_relay(collision, view(priors)); }));
            },
            "collision"_a, "priors"_a = py::tuple(),
            "Returns the LLRs of the relay's bits, symbol after symbol. `priors` is empty, or "
            "has the LLRs of the words that are decoded so far.")
        .def(
            "decode_demapped",
            [](const Scheme& self, Round round,
               const std::function<Array<float>(py::array_t<float>)>& demap) {
                return to_tuple(without_gil([&] {
                    return self.decode_demapped(round, [&](std::span<const float> priors) {
                        const py::gil_scoped_acquire acquired;
                        return copy(demap(to_array(Llrs(priors.begin(), priors.end()))));
                    });
                }));
            },
            "round"_a, "demap"_a.none(false),
            "Does what decode_collision() does, on the LLRs that demap(priors) returns.")
        .def(
            "encode_broadcast",
            [](const Scheme& self, const py::object& word) {
                return to_array(
                    built_in(self, "encode_broadcast").encode_broadcast(to_word(word)));
            },
            "word"_a, "Returns the symbols that the relay broadcasts for its word.");
}

void bind_end_steps(SchemeClass& bound)
{
    bound
        .def(
            "encode",
            [](const Scheme& self, Name source, Round round, const py::bytes& payload) {
                return to_array(built_in(self, "encode")
                                    .encode(source_of(self, "source", source), round,
                                            view(std::string_view(payload))));
            },
            "source"_a, "round"_a, "payload"_a,
            "Encodes the payload of source \"a\" to \"d\" into coded bits or labels.")
        .def(
            "modulate",
            [](const Scheme& self, Name source, const Array<uint8_t>& bits) {
                return to_array(built_in(self, "modulate")
                                    .modulate(source_of(self, "source", source), view(bits)));
            },
            "source"_a, "bits"_a,
            "Maps the bits or labels from encode() to the source's symbols in the MAC slot.")
        .def(
            "decode_broadcast",
            [](const Scheme& self, const Observation& heard) {
                const Scheme& scheme = built_in(self, "decode_broadcast");
                return to_python(without_gil([&] { return scheme.decode_broadcast(heard); }));
            },
            "heard"_a, "Decodes the broadcast at a destination, and returns the relay's word.")
        .def(
            "cancel",
            [](const Scheme& self, Name name, Round round, const py::object& broadcast,
               const Observation& overheard) {
                const Source source = source_of(self, "source", name);
                const Word word = to_word(broadcast);
                return to_array(is_written_in_python(self) ? Llrs() : without_gil([&] {
                    return self.cancel(source, round, word, overheard).llrs;
                }));
            },
            "source"_a, "round"_a, "broadcast"_a, "overheard"_a,
            "Returns the side information as a real array, from the `overheard` symbols of the "
            "`source` that the destination does not want. A terminal passes its own symbols, "
            "almost without noise.")
        .def(
            "recover",
            [](const Scheme& self, Name name, Round round,
               const std::vector<py::object>& broadcasts,
               const Array<float>& side_information) {
                const Scheme& scheme = built_in(self, "recover");
                const Source flow = source_of(self, "flow", name);
                std::vector<Word> words(broadcasts.size());
                std::ranges::transform(broadcasts, words.begin(), to_word);
                return to_python(without_gil([&] {
                    return scheme.recover(flow, round, words, view(side_information));
                }));
            },
            "flow"_a, "round"_a, "broadcasts"_a, "side_information"_a = py::tuple(),
            "Recovers a flow's payload from a word of each relay. Returns a list with the "
            "bytes of each part of the payload, or None where its CRC fails, and a name for "
            "where the loss arose: \"none\", \"relay\", \"broadcast\", \"side_information\" or "
            "\"singular\".");
}

PythonScheme* construct(int symbols,
                        const std::variant<size_t, std::vector<size_t>>& payload_bytes,
                        int sources,
                        int relays,
                        std::optional<int> mac_symbols,
                        std::optional<int> broadcast_symbols)
{
    const auto* whole = std::get_if<size_t>(&payload_bytes);
    return new PythonScheme(
        symbols, {whole != nullptr ? std::vector{*whole} : std::get<1>(payload_bytes), sources,
                  relays, mac_symbols.value_or(symbols), broadcast_symbols.value_or(symbols)});
}

py::list to_arrays(const std::vector<Samples>& rows)
{
    py::list arrays;
    for (const Samples& row : rows) {
        arrays.append(to_array(row));
    }
    return arrays;
}

} // namespace

void bind_scheme(py::module_& module)
{
    py::register_exception<UserCodeError>(module, "UserCodeError", PyExc_RuntimeError).doc() =
        "A step of a user's scheme or receiver has failed. The text ends with its traceback.";
    py::enum_<Loss>(module, "Loss")
        .value("none", Loss::none)
        .value("relay", Loss::relay)
        .value("broadcast", Loss::broadcast)
        .value("side_information", Loss::side_information)
        .value("singular", Loss::singular);

    py::class_<Observation>(
        module, "Observation",
        "A frame's received symbols, with their channel estimate and noise variance.")
        .def(py::init([](const Array<Sample>& symbols, const std::vector<Array<Sample>>& gains,
                         float noise_var, const std::vector<Samples>& responses, int fft_size) {
                 Observation observation{copy(symbols), to_channel(gains, noise_var)};
                 observation.channel.responses = responses;
                 observation.channel.fft_size = fft_size;
                 return observation;
             }),
             "symbols"_a, "gains"_a, "noise_var"_a, "responses"_a = std::vector<Samples>(),
             "fft_size"_a = 0)
        .def_property_readonly(
            "fft_size", [](const Observation& self) { return self.channel.fft_size; },
            "The FFT size of the OFDM waveform that carried the symbols, or 0 without OFDM; "
            "see waveform.subcarriers().")
        .def_property_readonly("symbols",
                               [](const Observation& self) { return to_array(self.symbols); })
        .def_property_readonly(
            "gains", [](const Observation& self) { return to_arrays(self.channel.gains); },
            "The channel estimate (CSI): an array for each transmitter, with one value or with "
            "one for each symbol.")
        .def_property_readonly(
            "noise_var", [](const Observation& self) { return self.channel.noise_var; },
            "N0, the variance of the complex noise.")
        .def_property_readonly(
            "responses",
            [](const Observation& self) { return to_arrays(self.channel.responses); },
            "Each transmitter's pulse response; empty if they are symbol-synchronous.");

    py::class_<Stagger>(module, "Stagger")
        .def(py::init([](const std::vector<double>& delays) { return Stagger(delays); }))
        .def_readonly("responses", &Stagger::responses)
        .def("apply",
             [](const Stagger& self, size_t transmitter, const Array<Sample>& symbols) {
                 return to_array(self.apply(transmitter, view(symbols)));
             });

    SchemeClass bound(
        module, "Scheme",
        "What source, relay and destination each do to a frame. A subclass gives its "
        "sizes here, and overrides encode, modulate, decode_collision, "
        "encode_broadcast, decode_broadcast, cancel and recover. `payload_bytes` is "
        "a list if the payload has parts that may arrive alone.");
    bind_relay_steps(bound);
    bind_end_steps(bound);
    module.def("with_receiver", &with_receiver);
    bound
        .def(py::init(&construct), "symbols"_a, "payload_bytes"_a, "sources"_a = 2,
             "relays"_a = 1, "mac_symbols"_a = py::none(), "broadcast_symbols"_a = py::none())
        .def("__repr__",
             [](const Scheme& self) {
                 return py::str("<Scheme: {} B in {}>")
                     .format(self.payload_bytes(Source::a), self.symbols());
             })
        .def_property_readonly("sources", &Scheme::sources)
        .def_property_readonly("relays", &Scheme::relays)
        .def_property_readonly("symbols", &Scheme::symbols)
        .def_property_readonly("mac_symbols", &Scheme::mac_symbols)
        .def_property_readonly("broadcast_symbols", &Scheme::broadcast_symbols)
        .def_property_readonly(
            "takes_turns", &Scheme::takes_turns,
            "Whether A sends only in the first half of the MAC slot, and B in the second.")
        .def_property_readonly(
            "part_bytes", [](const Scheme& self) { return self.part_bytes(Source::a); },
            "The size in bytes of each part of source A's payload.")
        .def_property_readonly("payload_bytes",
                               [](const Scheme& self) { return self.payload_bytes(Source::a); })
        .def(
            "part_bytes_of",
            [](const Scheme& self, const std::string& source) {
                return self.part_bytes(choose<Source>("source", source));
            },
            "source"_a,
            "Returns the size in bytes of each part of this source's payload. In a mapped "
            "scheme they may differ from part_bytes and payload_bytes, which are source A's.")
        .def("relay", &relay, "round"_a, "collision"_a, "relay"_a = 0,
             "Runs decode_collision() and encode_broadcast(). Returns the relay's symbols, and "
             "whether it decoded everything, or None if it cannot tell.")
        .def("deliver", &deliver, "flow"_a, "round"_a, "heard"_a, "overheard"_a = py::none(),
             "source"_a = py::none(),
             "Runs all steps of a destination. Returns the flow's payload, and whether each "
             "part of it is valid. `heard` is a list with each relay's broadcast. With more "
             "than two sources, name the `source` that is overheard.");

    py::class_<Timetable>(module, "Timetable",
                          "Says which scheme holds in which round, starting with `first`. "
                          "Blocks take it in place of a scheme.")
        .def(py::init<SchemePtr>(), "first"_a.none(false))
        .def_static("flexible", &Timetable::flexible, "first"_a.none(false),
                    "longest_mac_symbols"_a,
                    "Returns a timetable for a flexible waveform, whose modes may differ in "
                    "the lengths of their slots.")
        .def_property_readonly("sources", &Timetable::sources)
        .def_property_readonly("relays", &Timetable::relays)
        .def("switch_at", &Timetable::switch_at, "round"_a, "scheme"_a.none(false),
             "keep_rounds"_a = 1024,
             "Switches to `scheme` from this round on. Call it on every node before its first "
             "frame of that round. Modes that ended over `keep_rounds` earlier are forgotten.")
        .def(
            "at", [](const Timetable& self, Round round) { return self.at(round).scheme; },
            "round"_a, "Returns the scheme that holds in this round.");
    py::implicitly_convertible<Scheme, Timetable>();
}

} // namespace gr::wplnc::python

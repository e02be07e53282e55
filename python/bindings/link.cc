// SPDX-License-Identifier: GPL-3.0-or-later
#include "messages.h"
#include "module.h"
#include "user_schemes.h"

#include "blocks/link_layer.h"

namespace gr::wplnc::python {
namespace {

using namespace link;

Bytes from_bytes(std::string_view bytes) { return {bytes.begin(), bytes.end()}; }

py::list to_list(const std::vector<Bytes>& all)
{
    py::list list;
    for (const Bytes& each : all) {
        list.append(to_bytes(each));
    }
    return list;
}

/// A Python function that any thread may call, and drop. None gives an empty one.
template <typename Result, typename... Arguments, typename Call>
std::function<Result(Arguments...)> callback(const py::object& function, const Call& call)
{
    if (function.is_none()) {
        return {};
    }
    return [held = share(function), call](Arguments... arguments) -> Result {
        const py::gil_scoped_acquire acquired;
        try {
            return call(*held, arguments...);
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(py::str(error.value()));
        }
    };
}

Sender::Supply to_supply(const py::object& function)
{
    return callback<std::optional<Bytes>>(
        function, [](const py::object& supply) -> std::optional<Bytes> {
            const py::object packet = supply();
            return packet.is_none()
                       ? std::nullopt
                       : std::optional(from_bytes(packet.cast<std::string_view>()));
        });
}

void bind_streams(py::module_& module)
{
    module.attr("piece_header_bytes") = Piece::header_bytes;
    py::class_<Sender>(module, "StreamSender")
        .def(py::init([](const py::object& supply) { return Sender(to_supply(supply)); }))
        .def("cut",
             [](Sender& self, Round round, const std::vector<size_t>& rooms) {
                 return to_list(self.cut(round, rooms));
             })
        .def("settle", &Sender::settle);
    py::class_<link::Receiver>(module, "StreamReceiver")
        .def(py::init([](bool skips_gaps) { return link::Receiver(0, skips_gaps); }),
             "skips_gaps"_a)
        .def("take", [](link::Receiver& self,
                        std::string_view part) { return to_list(self.take(view(part))); })
        .def_property_readonly("new_bytes", &link::Receiver::new_bytes);
}

void bind_arq(py::module_& module)
{
    module.attr("arq_header_bytes") = Arq::header_bytes;
    module.attr("acknowledgement_bytes") = Acknowledgement::bytes;
    py::class_<ArqSettings>(module, "ArqSettings")
        .def(py::init([](int network, std::optional<Source> flow, int destinations,
                         std::map<Source, int> inflows, std::optional<uint64_t> epoch,
                         int timeout, int patience, int queue_rounds, bool carries_ip,
                         const py::object& supply) {
                 return ArqSettings{
                     network, flow,     destinations, std::move(inflows), epoch,
                     timeout, patience, queue_rounds, carries_ip,         to_supply(supply)};
             }),
             "network"_a, "flow"_a, "destinations"_a, "inflows"_a, "epoch"_a, "timeout"_a,
             "patience"_a, "queue_rounds"_a, "carries_ip"_a, "supply"_a);
    py::class_<Arq>(module, "Arq")
        .def(py::init<ArqSettings>())
        .def("offer",
             [](Arq& self, std::string_view packet) { self.offer(from_bytes(packet)); })
        .def("payload",
             [](Arq& self, Round round, const std::vector<size_t>& part_bytes) {
                 return to_bytes(self.payload(round, part_bytes));
             })
        .def("receive",
             [](Arq& self, Round round, Source flow,
                const std::vector<std::optional<std::string_view>>& given) {
                 std::vector<std::optional<Bytes>> parts;
                 parts.reserve(given.size());
                 for (const auto& part : given) {
                     parts.push_back(part ? std::optional(from_bytes(*part)) : std::nullopt);
                 }
                 return to_list(self.receive(round, flow, parts).packets);
             })
        .def("hear_failure", &Arq::hear_failure)
        .def("forget_rounds", &Arq::forget_rounds)
        .def_property_readonly("backlog_bytes", &Arq::backlog_bytes);
}

} // namespace

void bind_link(py::module_& module)
{
    using blocks::link_layer;
    bind_streams(module);
    bind_arq(module);
    module.attr("uneven_turns") = waveform::uneven_turns;
    py::class_<link_layer, gr::block, gr::basic_block, link_layer::sptr>(module, "link_layer")
        .def(py::init([](const waveform::Format& format, const schemes::Timetable& timetable,
                         const ArqSettings& arq, bool is_time_master, const Turns& turns,
                         bool awaits_side_information, const py::object& build,
                         const py::object& choose) {
                 const auto call_build = [](const py::object& function, ModeNumber number) {
                     return function(number).cast<schemes::SchemePtr>();
                 };
                 const auto call_choose = [](const py::object& function,
                                             const pmt::pmt_t& survey) {
                     return function(to_python(survey)).cast<ModeNumber>();
                 };
                 return link_layer::make(
                     format, timetable,
                     {arq, is_time_master, turns, awaits_side_information,
                      callback<schemes::SchemePtr, ModeNumber>(build, call_build),
                      callback<ModeNumber, const pmt::pmt_t&>(choose, call_choose)});
             }),
             "format"_a, "timetable"_a, "arq"_a, "is_time_master"_a, "turns"_a,
             "awaits_side_information"_a, "build"_a, "choose"_a);
}

} // namespace gr::wplnc::python

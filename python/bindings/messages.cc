// SPDX-License-Identifier: GPL-3.0-or-later
//
// pmt.to_python() takes longer over a round's reports than the decoders over its frames.
#include "messages.h"

#include "module.h"

#include <gnuradio/wplnc/blocks/measurement.h>

#include <gnuradio/block_registry.h>
#include <gnuradio/hier_block2.h>

namespace gr::wplnc::python {
namespace {

bool is_entry(const pmt::pmt_t& value)
{
    return pmt::is_pair(value) && pmt::is_symbol(pmt::car(value));
}

bool is_dictionary(pmt::pmt_t list)
{
    while (pmt::is_pair(list) && is_entry(pmt::car(list))) {
        list = pmt::cdr(list);
    }
    return pmt::is_null(list);
}

py::dict to_dict(pmt::pmt_t list)
{
    py::dict dict;
    for (; !pmt::is_null(list); list = pmt::cdr(list)) {
        dict[to_python(pmt::caar(list))] = to_python(pmt::cdar(list));
    }
    return dict;
}

py::object from_uniform_vector(const pmt::pmt_t& value)
{
    if (pmt::is_u8vector(value)) {
        return to_bytes(pmt::u8vector_elements(value));
    }
    if (pmt::is_u64vector(value)) {
        return py::cast(pmt::u64vector_elements(value));
    }
    if (pmt::is_f32vector(value)) {
        return to_array(pmt::f32vector_elements(value));
    }
    return pmt::is_c32vector(value) ? to_array(pmt::c32vector_elements(value))
                                    : py::cast(value);
}

} // namespace

py::object to_python(const pmt::pmt_t& value)
{
    if (pmt::is_null(value)) {
        return py::none();
    }
    if (pmt::is_bool(value)) {
        return py::bool_(pmt::to_bool(value));
    }
    if (pmt::is_symbol(value)) {
        return py::str(pmt::symbol_to_string(value));
    }
    if (pmt::is_integer(value) || pmt::is_uint64(value)) {
        return pmt::is_integer(value) ? py::int_(pmt::to_long(value))
                                      : py::int_(pmt::to_uint64(value));
    }
    if (pmt::is_number(value)) {
        return pmt::is_real(value) ? py::cast(pmt::to_double(value))
                                   : py::cast(pmt::to_complex(value));
    }
    if (pmt::is_uniform_vector(value)) {
        return from_uniform_vector(value);
    }
    if (pmt::is_vector(value) || pmt::is_tuple(value)) {
        py::list items;
        for (size_t i = 0; i < pmt::length(value); ++i) {
            items.append(to_python(pmt::is_vector(value) ? pmt::vector_ref(value, i)
                                                         : pmt::tuple_ref(value, i)));
        }
        return items;
    }
    if (is_dictionary(value)) {
        return to_dict(value);
    }
    if (pmt::is_pair(value)) {
        return py::make_tuple(to_python(pmt::car(value)), to_python(pmt::cdr(value)));
    }
    return py::cast(value);
}

void bind_messages(py::module_& module)
{
    using blocks::message_queue;
    py::class_<message_queue, gr::block, gr::basic_block, message_queue::sptr>(
        module, "message_queue", "Queues the messages on its port `in` for a Python thread.")
        .def(py::init(&message_queue::make))
        .def(
            "take",
            [](message_queue& self, double patience_seconds) {
                py::list messages;
                for (const pmt::pmt_t& message :
                     without_gil([&] { return self.take(patience_seconds); })) {
                    messages.append(to_python(message));
                }
                return messages;
            },
            "patience_seconds"_a,
            "All queued messages as Python values, after waiting this long for the first. "
            "A PDU is a tuple of its metadata and its data.");

    module.def("dot_graph", [](const hier_block2_sptr& graph) { return dot_graph(graph); });
    module.def(
        "nudge",
        [](const std::string& alias) {
            const basic_block_sptr block = global_block_registry.block_lookup(pmt::mp(alias));
            const pmt::pmt_t port = pmt::mp("system");
            const bool has_answered = block->empty_p(port);
            if (has_answered) {
                block->_post(port, pmt::cons(pmt::mp("done"), pmt::from_long(0)));
            }
            return has_answered;
        },
        "alias"_a,
        "Tells a block that it is not done. False if its thread has not taken the last such "
        "message.");

    module.def(
        "pdu",
        [](Round round, std::string_view bytes) {
            const pmt::pmt_t meta =
                pmt::dict_add(pmt::make_dict(), pmt::mp("round"), pmt::from_long(round));
            return pmt::cons(meta, pmt::init_u8vector(bytes.size(), view(bytes).data()));
        },
        "round"_a, "data"_a = py::bytes(),
        "Returns a PDU of these bytes, with the round in its metadata.");
}

} // namespace gr::wplnc::python

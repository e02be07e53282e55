// SPDX-License-Identifier: GPL-3.0-or-later
//
// Schemes and receivers whose steps a user has written in Python.
#pragma once

#include "arrays.h"

#include <gnuradio/wplnc/schemes/graph.h>

namespace gr::wplnc::python {

/// A reference that any thread may drop.
std::shared_ptr<py::object> share(py::handle object);

py::object to_python(schemes::Word word);
schemes::Word to_word(const py::object& word);
/// A list of each part's bytes or None, and the name of the loss.
py::tuple to_python(const schemes::Delivery& delivery);

/// Each step calls the method of that name on the Python object.
class PythonScheme : public schemes::Scheme
{
public:
    struct Shape {
        std::vector<size_t> part_bytes;
        int sources;
        int relays;
        int mac_symbols;
        int broadcast_symbols;
    };
    PythonScheme(int symbols, Shape shape);

    int sources() const override { return d_shape.sources; }
    int relays() const override { return d_shape.relays; }
    int mac_symbols() const override { return d_shape.mac_symbols; }
    int broadcast_symbols() const override { return d_shape.broadcast_symbols; }
    std::vector<size_t> part_bytes(Source /*source*/) const override
    {
        return d_shape.part_bytes;
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override;
    Samples modulate(Source source, std::span<const uint8_t> bits) const override;
    schemes::Relayed
    decode_collision(Round round, const Observation& collision, int relay) const override;
    Samples encode_broadcast(const schemes::Word& word) const override;
    schemes::Word decode_broadcast(const Observation& heard) const override;
    schemes::SideInformation cancel(Source heard,
                                    Round round,
                                    const schemes::Word& broadcast,
                                    const Observation& overheard) const override;
    schemes::Delivery recover(Source flow,
                              Round round,
                              std::span<const schemes::Word> broadcasts,
                              std::span<const float> side_information) const override;

private:
    py::object self() const { return py::cast(static_cast<const Scheme*>(this)); }

    Shape d_shape;
};

/// The scheme, but its relay calls `decode` of the receiver.
schemes::SchemePtr with_receiver(schemes::SchemePtr scheme, const py::object& receiver);
/// The forwarding, but each listener first calls `estimate` of the receiver.
schemes::ForwardingPtr with_estimator(schemes::ForwardingPtr forwarding,
                                      const py::object& receiver);

} // namespace gr::wplnc::python

namespace pybind11::detail {

/// A block or a simulator that holds a subclass's instance must keep its Python half alive.
template <>
class type_caster<gr::wplnc::schemes::SchemePtr>
    : public copyable_holder_caster<gr::wplnc::schemes::Scheme, gr::wplnc::schemes::SchemePtr>
{
public:
    // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): pybind11 calls it by name.
    bool load(handle source, bool convert)
    {
        if (!copyable_holder_caster::load(source, convert)) {
            return false;
        }
        auto& held = static_cast<gr::wplnc::schemes::SchemePtr&>(*this);
        if (dynamic_cast<gr::wplnc::python::PythonScheme*>(held.get()) != nullptr) {
            held = {gr::wplnc::python::share(source), held.get()};
        }
        return true;
    }
};

} // namespace pybind11::detail

// SPDX-License-Identifier: GPL-3.0-or-later
#include "user_schemes.h"

#include "core/require.h"
#include "core/user_code_error.h"

namespace gr::wplnc::python {

using namespace schemes;

namespace {

/// Takes the GIL for `work`, which gets the function that calls a step and checks its result.
template <typename Work>
auto in_python(const Work& work)
{
    const py::gil_scoped_acquire acquired;
    try {
        return work(py::module_::import("gnuradio.wplnc._steps").attr("call"));
    } catch (const py::error_already_set& error) {
        if (!error.matches(PyExc_Exception)) {
            throw;
        }
        throw UserCodeError(py::str(error.value()));
    }
}

template <typename T>
py::array_t<T> to_array_of(std::span<const T> values)
{
    return to_array(std::vector<T>(values.begin(), values.end()));
}

template <typename T>
std::vector<T> to_vector(const py::object& array)
{
    return copy(array.cast<Array<T>>());
}

Relayed to_relayed(const py::tuple& result)
{
    return {to_word(result[0]), result[1].cast<std::optional<bool>>()};
}

class WithReceiver : public Scheme
{
public:
    WithReceiver(SchemePtr scheme, const py::object& receiver)
        : Scheme(scheme->symbols()), d_scheme(std::move(scheme)), d_receiver(share(receiver))
    {
    }

    Relayed
    decode_collision(Round round, const Observation& collision, int relay) const override
    {
        return in_python([&](const py::object& call) {
            return to_relayed(
                call(*d_receiver, "decode", round, Observation(collision), relay));
        });
    }

    int sources() const override { return d_scheme->sources(); }
    int relays() const override { return d_scheme->relays(); }
    int mac_symbols() const override { return d_scheme->mac_symbols(); }
    int broadcast_symbols() const override { return d_scheme->broadcast_symbols(); }
    bool takes_turns() const override { return d_scheme->takes_turns(); }
    std::vector<size_t> part_bytes(Source source) const override
    {
        return d_scheme->part_bytes(source);
    }
    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        return d_scheme->encode(source, round, payload);
    }
    Samples modulate(Source source, std::span<const uint8_t> bits) const override
    {
        return d_scheme->modulate(source, bits);
    }
    Samples encode_broadcast(const Word& word) const override
    {
        return d_scheme->encode_broadcast(word);
    }
    Word decode_broadcast(const Observation& heard) const override
    {
        return d_scheme->decode_broadcast(heard);
    }
    SideInformation cancel(Source heard,
                           Round round,
                           const Word& broadcast,
                           const Observation& overheard) const override
    {
        return d_scheme->cancel(heard, round, broadcast, overheard);
    }
    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> side_information) const override
    {
        return d_scheme->recover(flow, round, broadcasts, side_information);
    }
    BitErrors
    errors_at_relay(Round round, Payloads payloads, const Word& relayed) const override
    {
        return d_scheme->errors_at_relay(round, payloads, relayed);
    }
    Llrs demap_broadcast(const Observation& heard) const override
    {
        return d_scheme->demap_broadcast(heard);
    }

private:
    SchemePtr d_scheme;
    std::shared_ptr<py::object> d_receiver;
};

class WithEstimator : public Forwarding
{
public:
    WithEstimator(ForwardingPtr forwarding, const py::object& receiver)
        : d_forwarding(std::move(forwarding)), d_receiver(share(receiver))
    {
    }

    Received receive(Round round,
                     const Observation& heard,
                     std::span<const Source> signatures) const override
    {
        const Observation estimated = in_python([&](const py::object& call) {
            return call(*d_receiver, "estimate", round, Observation(heard)).cast<Observation>();
        });
        return d_forwarding->receive(round, estimated, signatures);
    }

    int sources() const override { return d_forwarding->sources(); }
    int symbols() const override { return d_forwarding->symbols(); }
    int slot_symbols() const override { return d_forwarding->slot_symbols(); }
    size_t payload_bytes() const override { return d_forwarding->payload_bytes(); }
    Packet
    originate(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        return d_forwarding->originate(source, round, payload);
    }
    Samples send(Round round, Source signature, std::span<const Term> terms) const override
    {
        return d_forwarding->send(round, signature, terms);
    }
    Delivery recover(Source flow,
                     Round round,
                     std::span<const Packet* const> received,
                     std::optional<Own> own) const override
    {
        return d_forwarding->recover(flow, round, received, own);
    }

private:
    ForwardingPtr d_forwarding;
    std::shared_ptr<py::object> d_receiver;
};

} // namespace

std::shared_ptr<py::object> share(py::handle object)
{
    return {new py::object(py::reinterpret_borrow<py::object>(object)), [](py::object* held) {
                // A flowgraph may outlive the interpreter.
                if (Py_IsInitialized() != 0) {
                    const py::gil_scoped_acquire acquired;
                    delete held;
                }
            }};
}

py::object to_python(Word word)
{
    if (auto* llrs = std::get_if<Llrs>(&word)) {
        return to_array(std::move(*llrs));
    }
    return py::cast(std::get<Observation>(std::move(word)));
}

Word to_word(const py::object& word)
{
    if (py::isinstance<Observation>(word)) {
        return word.cast<Observation>();
    }
    return copy(Array<float>(word));
}

py::tuple to_python(const Delivery& delivery)
{
    py::list parts;
    std::span<const uint8_t> rest = delivery.payload;
    for (size_t part = 0; part < delivery.part_bytes.size(); ++part) {
        const std::span bytes = rest.first(delivery.part_bytes[part]);
        parts.append(delivery.part_valid[part] != 0 ? py::object(to_bytes(bytes)) : py::none());
        rest = rest.subspan(bytes.size());
    }
    return py::make_tuple(parts, name_of(delivery.loss));
}

PythonScheme::PythonScheme(int symbols, Shape shape)
    : Scheme(symbols), d_shape(std::move(shape))
{
    require_range("sources", d_shape.sources, 1, max_sources);
    require_range("relays", d_shape.relays, 1, max_relays);
    require_range("mac_symbols", d_shape.mac_symbols, min_frame_symbols, 2 * max_frame_symbols);
    require_range("broadcast_symbols", d_shape.broadcast_symbols, 1, 2 * max_frame_symbols);
    require_range("the number of parts", d_shape.part_bytes.size(), size_t{1}, size_t{64});
    for (const size_t bytes : d_shape.part_bytes) {
        require_range("payload_bytes", bytes, size_t{1}, size_t{1} << 24);
    }
}

Bits PythonScheme::encode(Source source, Round round, std::span<const uint8_t> payload) const
{
    check_size("the payload", payload.size(), payload_bytes(source));
    return in_python([&](const py::object& call) {
        return to_vector<uint8_t>(
            call(self(), "encode", name_of(source), round, to_bytes(payload)));
    });
}

Samples PythonScheme::modulate(Source source, std::span<const uint8_t> bits) const
{
    return in_python([&](const py::object& call) {
        return to_vector<Sample>(call(self(), "modulate", name_of(source), to_array_of(bits)));
    });
}

Relayed
PythonScheme::decode_collision(Round round, const Observation& collision, int relay) const
{
    return in_python([&](const py::object& call) {
        return to_relayed(
            call(self(), "decode_collision", round, Observation(collision), relay));
    });
}

Samples PythonScheme::encode_broadcast(const Word& word) const
{
    return in_python([&](const py::object& call) {
        return to_vector<Sample>(call(self(), "encode_broadcast", to_python(word)));
    });
}

Word PythonScheme::decode_broadcast(const Observation& heard) const
{
    return in_python([&](const py::object& call) {
        return to_word(call(self(), "decode_broadcast", Observation(heard)));
    });
}

SideInformation PythonScheme::cancel(Source heard,
                                     Round round,
                                     const Word& broadcast,
                                     const Observation& overheard) const
{
    return in_python([&](const py::object& call) {
        return SideInformation{
            to_vector<float>(call(self(), "cancel", name_of(heard), round, to_python(broadcast),
                                  Observation(overheard))),
            {}};
    });
}

Delivery PythonScheme::recover(Source flow,
                               Round round,
                               std::span<const Word> broadcasts,
                               std::span<const float> side_information) const
{
    return in_python([&](const py::object& call) {
        py::list words;
        for (const Word& word : broadcasts) {
            words.append(to_python(word));
        }
        const auto [parts, loss] =
            call(self(), "recover", name_of(flow), round, words, to_array_of(side_information))
                .cast<std::pair<std::vector<std::optional<std::string>>, Loss>>();
        Delivery delivery;
        for (size_t i = 0; i < d_shape.part_bytes.size(); ++i) {
            const std::optional<std::string>& part = parts.at(i);
            delivery.append(d_shape.part_bytes[i],
                            part ? std::optional(Bytes(part->begin(), part->end()))
                                 : std::nullopt);
        }
        delivery.loss = loss;
        return delivery;
    });
}

SchemePtr with_receiver(SchemePtr scheme, const py::object& receiver)
{
    return std::make_shared<WithReceiver>(std::move(scheme), receiver);
}

ForwardingPtr with_estimator(ForwardingPtr forwarding, const py::object& receiver)
{
    return std::make_shared<WithEstimator>(std::move(forwarding), receiver);
}

} // namespace gr::wplnc::python

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ending.h"
#include "blocks/pdu.h"
#include "core/user_code_error.h"

#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>

#include <functional>

namespace gr::wplnc::blocks {

inline io_signature::sptr no_stream() { return io_signature::make(0, 0, 0); }

template <typename Item>
io_signature::sptr stream_of()
{
    return io_signature::make(1, 1, sizeof(Item));
}

/// Message ports for a block's implementation.
///
/// An exception would end the block's thread and stall the flowgraph without a word. Here a
/// bad message is logged, reported on the port `error`, and dropped.
template <typename Interface>
class with_ports : public Interface, public Ending
{
public:
    bool start() override
    {
        begin();
        return true;
    }

protected:
    with_ports() : Ending(static_cast<gr::block&>(*this)) {}

    void add_outputs(std::initializer_list<const char*> ports)
    {
        for (const char* port : ports) {
            this->message_port_register_out(pmt::mp(port));
        }
        this->message_port_register_out(pmt::mp("error"));
    }

    /// A PDU without a `round` gets the one after this port's last.
    void add_input(const std::string& port,
                   std::function<void(const Pdu&)> handle,
                   Carries carries = Carries::data)
    {
        listen_on(port, carries,
                  [this, port, handle = std::move(handle),
                   next = Round{0}](const pmt::pmt_t& message) mutable {
                      guarded(port.c_str(), [&] {
                          Pdu pdu = Pdu::parse(message);
                          if (!pdu.meta.has("round")) {
                              pdu.meta.set("round", next);
                          }
                          next =
                              std::min(pdu.round(), std::numeric_limits<Round>::max() - 1) + 1;
                          handle(pdu);
                      });
                  });
    }

    /// Calls `handle` once both ports have a PDU of the same round.
    void add_joined_inputs(const char* first,
                           const char* second,
                           const std::function<void(const Pdu&, const Pdu&)>& handle)
    {
        const auto join = std::make_shared<Join>(2);
        for (const size_t port : {0, 1}) {
            add_input(port == 0 ? first : second, [join, port, handle](const Pdu& pdu) {
                if (const auto both = join->add(port, pdu)) {
                    handle((*both)[0], (*both)[1]);
                }
            });
        }
    }

    bool has_listener(const char* port)
    {
        return !pmt::is_null(this->message_subscribers(symbol(port)));
    }

    template <typename Message>
    void publish(const char* port, const Message& message)
    {
        this->message_port_pub(symbol(port), message.to_pmt());
    }

    template <typename Work>
    void guarded(const char* where, const Work& work)
    {
        try {
            work();
        } catch (const UserCodeError& error) {
            complain(error.what(), true);
        } catch (const std::exception& error) {
            complain(std::string(where) + ": " + error.what());
        }
    }

    void complain(const std::string& text, bool is_in_user_code = false)
    {
        // GNU Radio's own wrappers do not compile with every fmt under C++20.
        this->d_logger->d_logger->log(spdlog::level::err, spdlog::string_view_t(text));
        publish("error", Dict()
                             .set("kind", "error")
                             .set("block", this->name().c_str())
                             .set("text", text.c_str())
                             .set("in_user_code", is_in_user_code));
    }
};

/// A block that answers each PDU on `in` with one on `out`.
template <typename Interface>
class step_impl : public with_ports<Interface>
{
public:
    step_impl(const char* name, const std::function<Pdu(const Pdu&)>& step)
        : gr::block(name, no_stream(), no_stream())
    {
        this->add_outputs({"out"});
        this->add_input("in",
                        [this, step](const Pdu& pdu) { this->publish("out", step(pdu)); });
    }
};

template <typename Interface>
typename Interface::sptr make_step(const char* name, const std::function<Pdu(const Pdu&)>& step)
{
    return gnuradio::make_block_sptr<step_impl<Interface>>(name, step);
}

} // namespace gr::wplnc::blocks

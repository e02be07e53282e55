// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

namespace gr::wplnc::blocks {

using mac::Plan;
using waveform::Header;

Pdu to_pdu(const Plan& plan)
{
    Dict meta;
    meta.set("round", plan.header.round)
        .set("frame", plan.frame)
        .set("silent_until", plan.silent_until)
        .set("has_data", plan.has_data);
    if (plan.picks_by_slot) {
        meta.set("picks_by_slot", true);
    }
    if (plan.transmitter) {
        meta.set("transmitter", *plan.transmitter);
    }
    if (!plan.header.precoders.empty()) {
        meta.set("precoders", to_pmt(plan.header.precoders));
    }
    if (!plan.header.link.empty()) {
        meta.set("link", to_pmt(plan.header.link));
    }
    if (plan.correction) {
        meta.set("time", plan.correction->time)
            .set("frequency", plan.correction->frequency)
            .set("phase", plan.correction->phase)
            .set("gain_db", plan.correction->gain_db);
    }
    return {meta, to_pmt(plan.header.to_bytes())};
}

Plan to_plan(const Pdu& pdu)
{
    const Dict& meta = pdu.meta;
    Plan plan{Header::from_bytes(pdu.bytes(), pdu.round()),
              meta.integer("frame"),
              {},
              meta.integer("silent_until"),
              !meta.has("has_data") || pmt::is_true(meta.at("has_data")),
              meta.has("picks_by_slot")};
    if (meta.has("transmitter")) {
        plan.transmitter = static_cast<int>(meta.integer("transmitter"));
    }
    if (meta.has("precoders")) {
        plan.header.precoders = pmt::u8vector_elements(meta.at("precoders"));
    }
    if (meta.has("link")) {
        plan.header.link = pmt::u8vector_elements(meta.at("link"));
    }
    if (meta.has("time")) {
        plan.correction = {meta.number("time"), meta.number("frequency"), meta.number("phase"),
                           meta.number("gain_db")};
    }
    return plan;
}

Dict relay_report(Round round, std::optional<bool> ok)
{
    return Dict()
        .set("kind", "relay")
        .set("round", round)
        .set("ok", ok ? pmt::from_bool(*ok) : pmt::PMT_NIL);
}

std::pair<std::optional<Pdu>, Pdu>
to_pdus(Round round, Source flow, const schemes::Delivery& delivery)
{
    const Pdu payload{Dict().set("round", round).set("flow", name_of(flow)),
                      to_pmt(delivery.payload)};
    Pdu frame = payload;
    frame.meta.set("kind", "frame")
        .set("part_bytes", pmt::init_u64vector(delivery.part_bytes.size(), delivery.part_bytes))
        .set("part_valid", to_pmt(delivery.part_valid))
        .set("loss", schemes::name_of(delivery.loss));
    if (!delivery.is_complete() && delivery.guess.size() == delivery.payload.size()) {
        frame.meta.set("guess", to_pmt(delivery.guess));
    }
    return {delivery.is_complete() ? std::optional(payload) : std::nullopt, frame};
}

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

namespace gr::wplnc::blocks {

using waveform::Header;
using waveform::Plan;

Pdu to_pdu(const Plan& plan)
{
    Dict meta;
    meta.set("round", plan.header.round)
        .set("frame", plan.frame)
        .set("silent_until", plan.silent_until)
        .set("has_data", plan.has_data);
    if (plan.aim) {
        meta.set("time", plan.aim->time)
            .set("frequency", plan.aim->frequency)
            .set("phase", plan.aim->phase)
            .set("gain_db", plan.aim->gain_db);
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
              !meta.has("has_data") || pmt::is_true(meta.at("has_data"))};
    if (meta.has("time")) {
        plan.aim = {meta.number("time"), meta.number("frequency"), meta.number("phase"),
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
    return {delivery.is_complete() ? std::optional(payload) : std::nullopt, frame};
}

} // namespace gr::wplnc::blocks

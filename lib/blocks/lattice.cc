// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/lattice.h>

#include "blocks/with_ports.h"
#include "core/require.h"

namespace gr::wplnc::blocks {
namespace {

Pdu with_check(Pdu pdu, std::optional<bool> ok)
{
    if (ok) {
        pdu.meta.set("ok", *ok);
    }
    return pdu;
}

class equation_solver_impl : public with_ports<equation_solver>
{
public:
    equation_solver_impl(const lattice::CodePtr& code, int relays)
        : gr::block("equation_solver", no_stream(), no_stream())
    {
        add_outputs({"out", "report"});
        add_input("in", [this, code, join = Join(relays)](const Pdu& pdu) mutable {
            if (const auto all = join.add(pdu.relay(), pdu)) {
                solve(code, *all);
            }
        });
    }

private:
    void solve(const lattice::CodePtr& code, const std::vector<Pdu>& pdus)
    {
        std::vector<lattice::Equation> known;
        size_t sources = 0;
        for (const Pdu& pdu : pdus) {
            const std::span<const uint8_t> labels =
                Pdu{{}, pdu.meta.at("coefficients")}.bytes();
            sources = labels.size() / code->rows();
            require_range("the number of coefficients", sources, size_t{1},
                          size_t{max_sources});
            if (!pdu.meta.has("ok") || pmt::is_true(pdu.meta.at("ok"))) {
                known.push_back({{labels.begin(), labels.end()},
                                 {pdu.bytes().begin(), pdu.bytes().end()},
                                 {}});
            }
        }
        const lattice::Equations equations(code, known);
        const Dict meta = Dict().set("round", pdus.front().round());
        Bytes solved(sources);
        for (size_t i = 0; i < sources; ++i) {
            if (const std::optional<Labels> message = equations.solve(i)) {
                solved[i] = 1;
                publish("out", Pdu{Dict(meta).set("flow", name_of(static_cast<Source>(i))),
                                   to_pmt(*message)});
            }
        }
        publish("report", Dict(meta).set("kind", "equations").set("solved", to_pmt(solved)));
    }
};

} // namespace

lattice_encoder::sptr lattice_encoder::make(const lattice::CodePtr& code, Source source)
{
    return make_step<lattice_encoder>("lattice_encoder", [code, source](const Pdu& pdu) {
        return pdu.with(
            code->modulate(code->encode_dithered(pdu.bytes(), source, pdu.round())));
    });
}

lattice_decoder::sptr lattice_decoder::make(const lattice::Receiver& receiver, int relay)
{
    require_range("relay", relay, 0, max_relays - 1);
    return make_step<lattice_decoder>("lattice_decoder", [receiver, relay](const Pdu& pdu) {
        const Observation collision = pdu.observation(receiver.sources());
        const lattice::Equation equation =
            receiver.decode(collision, receiver.choose(collision, relay), pdu.round());
        const Dict meta = Dict()
                              .set("round", pdu.round())
                              .set("relay", relay)
                              .set("coefficients", to_pmt(equation.coefficients));
        return with_check({meta, to_pmt(equation.message)}, equation.ok);
    });
}

equation_solver::sptr equation_solver::make(const lattice::CodePtr& code, int relays)
{
    require_range("relays", relays, 1, max_relays);
    return gnuradio::make_block_sptr<equation_solver_impl>(code, relays);
}

field_encoder::sptr field_encoder::make(const fec::FieldCodePtr& code)
{
    return make_step<field_encoder>("field_encoder", [code](const Pdu& pdu) {
        return pdu.with(code->encode(pdu.bytes()));
    });
}

field_decoder::sptr field_decoder::make(const fec::FieldCodePtr& code)
{
    return make_step<field_decoder>("field_decoder", [code](const Pdu& pdu) {
        const fec::Estimate estimate = code->decode(pdu.llrs());
        return with_check(pdu.with(estimate.message), estimate.ok);
    });
}

} // namespace gr::wplnc::blocks

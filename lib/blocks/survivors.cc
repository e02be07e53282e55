// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/survivors.h"

#include "blocks/with_ports.h"
#include "fec/survivors.h"

namespace gr::wplnc::blocks {
namespace {

class survivor_selector_impl : public survivor_selector
{
public:
    explicit survivor_selector_impl(const fec::SurvivorTrellis& trellis)
        : gr::sync_decimator("survivor_selector",
                             stream_of<float>(),
                             stream_of<uint32_t>(),
                             trellis.outputs()),
          d_trellis(trellis)
    {
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const auto* llrs = static_cast<const float*>(in[0]);
        for (uint32_t& pattern : std::span(static_cast<uint32_t*>(out[0]), count)) {
            pattern = d_trellis.select({llrs, d_trellis.outputs()});
            llrs += d_trellis.outputs();
        }
        return count;
    }

private:
    fec::SurvivorTrellis d_trellis;
};

class survivor_traceback_impl : public survivor_traceback
{
public:
    explicit survivor_traceback_impl(const fec::SurvivorTrellis& trellis)
        : gr::sync_block("survivor_traceback", stream_of<uint32_t>(), stream_of<uint8_t>()),
          d_trellis(trellis)
    {
        set_output_multiple(static_cast<int>(trellis.steps()));
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const size_t steps = d_trellis.steps();
        for (size_t first = 0; first < static_cast<size_t>(count); first += steps) {
            d_trellis.trace_back({static_cast<const uint32_t*>(in[0]) + first, steps},
                                 {static_cast<uint8_t*>(out[0]) + first, steps});
        }
        return count;
    }

private:
    fec::SurvivorTrellis d_trellis;
};

} // namespace

std::shared_ptr<survivor_selector> survivor_selector::make(const std::vector<int>& polynomials,
                                                           int steps)
{
    return gnuradio::make_block_sptr<survivor_selector_impl>(
        fec::SurvivorTrellis(polynomials, steps));
}

std::shared_ptr<survivor_traceback>
survivor_traceback::make(const std::vector<int>& polynomials, int steps)
{
    return gnuradio::make_block_sptr<survivor_traceback_impl>(
        fec::SurvivorTrellis(polynomials, steps));
}

} // namespace gr::wplnc::blocks

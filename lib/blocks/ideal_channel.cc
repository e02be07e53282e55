// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/ideal_channel.h>

#include <gnuradio/wplnc/core/random.h>

#include "blocks/with_ports.h"
#include "core/require.h"

namespace gr::wplnc::blocks {
namespace {

class ideal_channel_impl : public with_ports<ideal_channel>
{
public:
    ideal_channel_impl(size_t transmitters, std::optional<uint64_t> seed, int relay)
        : gr::block("ideal_channel", no_stream(), no_stream()), d_join(transmitters),
          d_noise(RandomSequence(seed.value_or(symbolic_id())).branch(seed ? "set" : "own")),
          d_relay(relay), d_channel{std::vector<Gain>(transmitters)}
    {
        add_outputs({"out"});
        for (size_t i = 0; i < transmitters; ++i) {
            add_input(name_of(static_cast<Source>(i)), [this, i](const Pdu& pdu) {
                if (const auto all = d_join.add(i, pdu)) {
                    mix(*all);
                }
            });
        }
    }

    void set_snr_db(double snr_db) override
    {
        const std::scoped_lock lock(d_channel_mutex);
        d_channel.noise_var = noise_var_for(snr_db);
    }

    void set_gains(const Samples& gains) override
    {
        const std::scoped_lock lock(d_channel_mutex);
        require(gains.size() == d_channel.gains.size(), "there are ", gains.size(),
                " gains; the block has ", d_channel.gains.size(), " inputs");
        require(std::isfinite(mean_power(gains)), "the gains must be finite");
        std::ranges::transform(gains, d_channel.gains.begin(),
                               [](Sample gain) { return Gain{gain}; });
    }

private:
    void on_ending() override
    {
        if (have_all_ended() && d_join.waiting() > 0) {
            complain(std::to_string(d_join.waiting()) +
                     " rounds lack a transmitter; put a lockstep before the sources");
        }
        with_ports::on_ending();
    }

    Channel channel()
    {
        const std::scoped_lock lock(d_channel_mutex);
        return d_channel;
    }

    void mix(const std::vector<Pdu>& frames)
    {
        const Channel now = channel();
        Samples sum(frames.front().symbols().size());
        for (size_t i = 0; i < frames.size(); ++i) {
            const std::span<const Sample> symbols = frames[i].symbols();
            require(symbols.size() == sum.size(), "the frames have ", sum.size(), " and ",
                    symbols.size(), " symbols; they must be of one length");
            std::ranges::transform(
                symbols, sum, sum.begin(),
                [gain = now.gains[i].front()](Sample x, Sample y) { return y + gain * x; });
        }
        const Round round = frames.front().round();
        d_noise.branch(round).add_noise(sum, now.noise_var);
        publish("out", Pdu{Dict().set("round", round).set("relay", d_relay).set_channel(now),
                           to_pmt(sum)});
    }

    Join d_join;
    RandomSequence d_noise;
    int d_relay;
    std::mutex d_channel_mutex;
    Channel d_channel;
};

} // namespace

ideal_channel::sptr ideal_channel::make(double snr_db,
                                        const Samples& gains,
                                        std::optional<uint64_t> seed,
                                        int relay)
{
    require_range("the number of gains", std::ssize(gains), 1, max_sources);
    require_range("relay", relay, 0, max_relays - 1);
    sptr made = gnuradio::make_block_sptr<ideal_channel_impl>(gains.size(), seed, relay);
    made->set_snr_db(snr_db);
    made->set_gains(gains);
    return made;
}

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/modem.h>

#include "blocks/with_ports.h"

#include <mutex>

namespace gr::wplnc::blocks {
namespace {

template <typename Interface>
class pdu_demapper : public with_ports<Interface>
{
public:
    pdu_demapper(const char* name, const modem::SoftDemapper& kernel, float noise_var)
        : gr::block(name, no_stream(), no_stream())
    {
        set_noise_var(noise_var);
        this->add_outputs({"out"});
        this->add_input("in", [this, kernel](const Pdu& pdu) {
            const Channel channel = pdu.meta.channel(kernel.transmitters(), d_noise_var.load());
            this->publish("out", pdu.with(kernel.demap(pdu.symbols(), channel)));
        });
    }

    void set_noise_var(float noise_var) final
    {
        Channel{{}, noise_var}.check(0, 0);
        d_noise_var = noise_var;
    }

private:
    std::atomic<float> d_noise_var = 1;
};

class modulator_bc_impl : public modulator_bc
{
public:
    explicit modulator_bc_impl(const modem::Constellation& constellation)
        : gr::sync_decimator(
              "modulator_bc", stream_of<uint8_t>(), stream_of<Sample>(), constellation.bits()),
          d_constellation(constellation)
    {
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const std::span bits(static_cast<const uint8_t*>(in[0]), size_t{decimation()} * count);
        std::ranges::copy(d_constellation.modulate(bits), static_cast<Sample*>(out[0]));
        return count;
    }

private:
    modem::Constellation d_constellation;
};

/// A demapper with a channel that another thread may set.
class StreamDemapping
{
public:
    explicit StreamDemapping(modem::SoftDemapper kernel) : d_kernel(std::move(kernel)) {}

    void set(Channel channel)
    {
        channel.check(d_kernel.transmitters(), 1);
        const std::scoped_lock lock(d_mutex);
        d_channel = std::move(channel);
    }

    int work(int count, const void* in, void* out)
    {
        const std::span symbols(static_cast<const Sample*>(in), count / d_kernel.bits());
        const std::scoped_lock lock(d_mutex);
        std::ranges::copy(d_kernel.demap(symbols, d_channel), static_cast<float*>(out));
        return count;
    }

private:
    modem::SoftDemapper d_kernel;
    std::mutex d_mutex;
    Channel d_channel;
};

class demapper_cf_impl : public demapper_cf
{
public:
    explicit demapper_cf_impl(const modem::Demapper& kernel)
        : gr::sync_interpolator(
              "demapper_cf", stream_of<Sample>(), stream_of<float>(), kernel.bits()),
          d_demapping(kernel)
    {
    }

    void set_channel(Sample gain, float noise_var) override
    {
        d_demapping.set({{{gain}}, noise_var});
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        return d_demapping.work(count, in[0], out[0]);
    }

private:
    StreamDemapping d_demapping;
};

class hierarchical_demapper_cf_impl : public hierarchical_demapper_cf
{
public:
    explicit hierarchical_demapper_cf_impl(const modem::HierarchicalDemapper& kernel)
        : gr::sync_interpolator("hierarchical_demapper_cf",
                                stream_of<Sample>(),
                                stream_of<float>(),
                                kernel.bits()),
          d_demapping(kernel)
    {
    }

    void set_channel(Sample gain_a, Sample gain_b, float noise_var) override
    {
        d_demapping.set({{{gain_a}, {gain_b}}, noise_var});
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        return d_demapping.work(count, in[0], out[0]);
    }

private:
    StreamDemapping d_demapping;
};

} // namespace

modulator::sptr modulator::make(const modem::Constellation& constellation)
{
    return make_step<modulator>("modulator", [constellation](const Pdu& pdu) {
        return pdu.with(constellation.modulate(pdu.bytes()));
    });
}

demapper::sptr
demapper::make(const modem::Constellation& constellation, modem::Metric metric, float noise_var)
{
    return gnuradio::make_block_sptr<pdu_demapper<demapper>>(
        "demapper", modem::Demapper(constellation, metric), noise_var);
}

hierarchical_demapper::sptr hierarchical_demapper::make(const modem::Superposition& modulation,
                                                        modem::Metric metric,
                                                        float noise_var)
{
    return gnuradio::make_block_sptr<pdu_demapper<hierarchical_demapper>>(
        "hierarchical_demapper", modem::HierarchicalDemapper(modulation, metric), noise_var);
}

modulator_bc::sptr modulator_bc::make(const modem::Constellation& constellation)
{
    return gnuradio::make_block_sptr<modulator_bc_impl>(constellation);
}

demapper_cf::sptr demapper_cf::make(const modem::Constellation& constellation,
                                    Sample gain,
                                    float noise_var,
                                    modem::Metric metric)
{
    sptr made =
        gnuradio::make_block_sptr<demapper_cf_impl>(modem::Demapper(constellation, metric));
    made->set_channel(gain, noise_var);
    return made;
}

hierarchical_demapper_cf::sptr
hierarchical_demapper_cf::make(const modem::Superposition& modulation,
                               Sample gain_a,
                               Sample gain_b,
                               float noise_var,
                               modem::Metric metric)
{
    sptr made = gnuradio::make_block_sptr<hierarchical_demapper_cf_impl>(
        modem::HierarchicalDemapper(modulation, metric));
    made->set_channel(gain_a, gain_b, noise_var);
    return made;
}

} // namespace gr::wplnc::blocks

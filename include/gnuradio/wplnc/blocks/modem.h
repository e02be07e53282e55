// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/modem/demapper.h>

#include <gnuradio/block.h>
#include <gnuradio/sync_decimator.h>
#include <gnuradio/sync_interpolator.h>

namespace gr::wplnc::blocks {

/// Maps bits to the points of a constellation. `in`: PDUs of bits, one to a byte. `out`: PDUs
/// of symbols.
class modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<modulator>;
    static sptr make(const modem::Constellation& constellation);
};

/// The soft demapper for one transmitter. `in`: PDUs of symbols with `gain` and `noise_var`.
/// `out`: PDUs of LLRs. A missing gain is 1, and the argument stands in for a missing
/// `noise_var`.
class demapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<demapper>;
    static sptr make(const modem::Constellation& constellation,
                     modem::Metric metric = modem::Metric::exact,
                     float noise_var = 0.1F);

    virtual void set_noise_var(float noise_var) = 0;
};

/// The relay's soft demapper for the collision of two sources. Its ports are those of demapper,
/// with `gain_a` and `gain_b`. Each symbol gives the LLRs of the mapped bits, such as the XOR,
/// then of A's superposed bits, then of B's.
class hierarchical_demapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<hierarchical_demapper>;
    static sptr make(const modem::Superposition& modulation,
                     modem::Metric metric = modem::Metric::exact,
                     float noise_var = 0.1F);

    virtual void set_noise_var(float noise_var) = 0;
};

/// Maps a stream of bits, one to a byte, to a stream of symbols.
class modulator_bc : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<modulator_bc>;
    static sptr make(const modem::Constellation& constellation);
};

/// Demaps a stream of one transmitter's symbols to a stream of LLRs, for the given gain and N0.
class demapper_cf : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<demapper_cf>;
    static sptr make(const modem::Constellation& constellation,
                     Sample gain = 1,
                     float noise_var = 0.1F,
                     modem::Metric metric = modem::Metric::exact);

    virtual void set_channel(Sample gain, float noise_var) = 0;
};

/// Demaps a stream of collided symbols to a stream of LLRs, for the given gains and N0. The
/// LLRs have the order of hierarchical_demapper.
class hierarchical_demapper_cf : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<hierarchical_demapper_cf>;
    static sptr make(const modem::Superposition& modulation,
                     Sample gain_a = 1,
                     Sample gain_b = 1,
                     float noise_var = 0.1F,
                     modem::Metric metric = modem::Metric::exact);

    virtual void set_channel(Sample gain_a, Sample gain_b, float noise_var) = 0;
};

} // namespace gr::wplnc::blocks

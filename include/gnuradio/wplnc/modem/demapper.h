// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/channel.h>
#include <gnuradio/wplnc/modem/superposition.h>

#include <memory>

namespace gr::wplnc::modem {

/// `exact` sums the likelihoods of all hypotheses; `max_log` keeps the largest.
enum class Metric : uint8_t { exact, max_log };

struct Hypotheses;

/// Turns received symbols into one LLR per bit.
class SoftDemapper
{
public:
    int bits() const { return d_bits; }
    int transmitters() const { return d_transmitters; }

    /// Returns bits() LLRs for each symbol. A sample or gain that is not finite gives zeros.
    ///
    /// `priors` is empty or shaped like the result; an infinite one fixes its bit. Each LLR
    /// uses the priors of the symbol's other bits but not its own: it is extrinsic.
    Llrs demap(std::span<const Sample> received,
               const Channel& channel,
               std::span<const float> priors = {}) const;

    /// As demap(), for one or more antennas with `symbols` symbols each. `frame` is as
    /// combine_antennas() gives it.
    Llrs demap_antennas(const Observation& frame,
                        size_t symbols,
                        std::span<const float> priors = {}) const;

protected:
    SoftDemapper(std::vector<Hypotheses> groups,
                 std::vector<Hypotheses> aligned_groups,
                 int transmitters,
                 Metric metric);

private:
    /// `second` is null, or a further look at the second transmitter alone.
    Llrs demap_with(std::span<const Sample> received,
                    const Channel& channel,
                    std::span<const float> priors,
                    const Observation* second) const;

    /// Groups of bits that can be demapped without regard to each other.
    std::shared_ptr<const std::vector<Hypotheses>> d_groups;
    /// The groups for two transmitters whose gains have the same phase.
    std::shared_ptr<const std::vector<Hypotheses>> d_aligned_groups;
    int d_bits = 0;
    int d_transmitters;
    Metric d_metric;
};

/// The demapper for one transmitter: the broadcast, and side information. A constellation whose
/// axes carry separate bits, such as QAM, is demapped axis by axis.
class Demapper : public SoftDemapper
{
public:
    explicit Demapper(const Constellation& constellation, Metric metric = Metric::exact);
};

/// The relay's demapper for physical-layer network coding (PNC). It gives the bits of
/// Superposition::relay_label(), straight from the collision y = h_a s_a + h_b s_b + noise.
/// Gains of one phase are demapped axis by axis.
class HierarchicalDemapper : public SoftDemapper
{
public:
    explicit HierarchicalDemapper(const Superposition& modulation,
                                  Metric metric = Metric::exact);
};

} // namespace gr::wplnc::modem

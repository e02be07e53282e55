// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/code.h>

namespace gr::wplnc::lattice {

/// A ring modulo a product of its primes. By the Chinese remainder theorem, a class is a label
/// in each prime's field. Its joint label has those as digits, with the first counting fastest.
class Levels
{
public:
    /// Each class is sent as the first of `elements` that lies in it.
    Levels(std::vector<Alphabet> fields, const Vector& elements);

    /// F3 and F4 in Z[w].
    static const Levels& twelve();

    const std::vector<Alphabet>& fields() const { return d_fields; }
    size_t size() const { return d_points.size(); }
    /// The symbol of each joint label.
    const Samples& points() const { return d_points; }
    Moments moments() const { return d_moments; }

    /// A layer's label, for each joint label.
    const Labels& labels_in(size_t layer) const { return d_labels[layer]; }
    /// Joins the labels that `label_in` gives for each layer.
    template <typename LabelIn>
    uint8_t join(const LabelIn& label_in) const
    {
        int joint = 0;
        for (size_t layer = d_fields.size(); layer-- > 0;) {
            joint = joint * d_fields[layer].size() + label_in(layer);
        }
        return static_cast<uint8_t>(joint);
    }

private:
    std::vector<Alphabet> d_fields;
    std::vector<Labels> d_labels;
    Samples d_points;
    Moments d_moments;
};

/// The code of multilevel(), as its detector sees it.
struct MultilevelCode {
    const Code& code;
    const Levels& levels;
    const std::vector<fec::FieldCodePtr>& layers;
    int passes;
};

DetectorPtr make_multilevel_detector(const MultilevelCode& code,
                                     size_t sources,
                                     const ReceiverSettings& settings);

} // namespace gr::wplnc::lattice

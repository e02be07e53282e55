// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/qam_word.h"

namespace gr::wplnc::schemes {
namespace {

modem::Constellation scaled(const modem::Constellation& constellation, float amplitude)
{
    Samples points = constellation.points();
    for (Sample& point : points) {
        point *= amplitude;
    }
    return modem::Constellation(std::move(points));
}

} // namespace

modem::Constellation qam_for(int bits, const Coding& coding)
{
    return coding.shaping && coding.family != Coding::Family::none
               ? modem::Constellation::shaped_qam(bits)
               : modem::Constellation::qam(bits);
}

QamWord::QamWord(const Shape& shape, double rate, const Coding& coding)
    : d_qam(scaled(qam_for(shape.bits, coding), shape.amplitude)),
      d_demapper(d_qam, coding.metric),
      d_layer({shape.stream, modem::qam_bits_by_reliability(shape.bits), shape.symbols,
               shape.frame_symbols, shape.is_backwards},
              rate,
              coding)
{
}

} // namespace gr::wplnc::schemes

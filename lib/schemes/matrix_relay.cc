// SPDX-License-Identifier: GPL-3.0-or-later
//
// As in amplify_forward.cc, a frame starts with pilots that pass through both hops.
#include "schemes/matrix_relay.h"

#include "core/dsp.h"
#include "core/gain.h"
#include "core/require.h"
#include "modem/antennas.h"
#include "schemes/qam_word.h"
#include "schemes/scramblers.h"
#include "schemes/selective_paths.h"

namespace gr::wplnc::schemes {
namespace {

/// One sender's symbols, as if its phase had stayed that of the first.
Samples held_still(Observation heard)
{
    const Gain gain = heard.channel.gains.front();
    if (heard.channel.fft_size > 0) {
        heard.channel.gains.push_back(gain);
        return without_drift(heard);
    }
    for (size_t i = 0; i < heard.symbols.size(); ++i) {
        const Sample back = gain.front() * std::conj(gain_at(gain, i));
        const Sample still = heard.symbols[i] * back / std::sqrt(std::norm(back));
        heard.symbols[i] = std::isfinite(std::norm(still)) ? still : 0;
    }
    return heard.symbols;
}

class MatrixRelay : public Scheme
{
public:
    MatrixRelay(const std::vector<Samples>& matrix,
                int bits,
                int symbols,
                double rate,
                const Coding& coding)
        : Scheme(symbols), d_matrix(matrix), d_pilot_count(amplify_forward_pilots(symbols)),
          d_pilots(2, d_pilot_count),
          d_word({"basic", bits, symbols - d_pilot_count, symbols}, rate, coding)
    {
        require_range("the matrix's size", std::ssize(matrix), 1, max_antennas);
        for (const Samples& row : matrix) {
            check_size("a row of the matrix", row.size(), matrix.size());
            require(std::isfinite(mean_power(row)), "the matrix must be finite");
        }
    }

    int sources() const override { return 1; }

    std::vector<size_t> part_bytes(Source /*source*/) const override
    {
        return {layer().payload_bytes()};
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        return layer().encode(layer().attach_crc(payload, scrambler_of(round)));
    }

    Samples modulate(Source /*source*/, std::span<const uint8_t> bits) const override
    {
        check_size("the frame", bits.size(), layer().coded_bits());
        Samples symbols = d_word.modulate(bits);
        const Samples& pilots = d_pilots.of(Source::a);
        symbols.insert(symbols.begin(), pilots.begin(), pilots.end());
        return symbols;
    }

    /// An antenna that the frame lacks has heard nothing.
    Relayed
    decode_collision(Round /*round*/, const Observation& heard, int /*relay*/) const override
    {
        const size_t count = symbols();
        const size_t antennas = modem::antennas_in(heard, count);
        require_range("the number of antennas", antennas, 1U, d_matrix.size());
        heard.channel.check(1, heard.symbols.size());
        Samples sent(d_matrix.size() * count);
        for (size_t column = 0; column < antennas; ++column) {
            Observation part = heard.part(column * count, count);
            part.channel.fft_size = heard.channel.fft_size;
            const Samples still = held_still(std::move(part));
            for (size_t row = 0; row < d_matrix.size(); ++row) {
                dsp::filter_add(still.data(), std::span(d_matrix[row]).subspan(column, 1),
                                std::span(sent).subspan(row * count, count));
            }
        }
        return {Observation{std::move(sent), {}}, {}};
    }

    Samples encode_broadcast(const Word& word) const override
    {
        require(std::holds_alternative<Observation>(word), "the relay's word must be symbols");
        Samples sent = std::get<Observation>(word).symbols;
        check_size("the relay's word", sent.size(), d_matrix.size() * symbols());
        const double power = mean_power(sent) * static_cast<double>(d_matrix.size());
        if (!std::isnormal(static_cast<float>(power))) {
            return Samples(sent.size());
        }
        dsp::rotate(sent, 1 / std::sqrt(power), 0);
        return sent;
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        check_size("the broadcast", heard.symbols.size(), symbols());
        heard.channel.check(1, symbols());
        if (heard.channel.fft_size > 0) {
            Observation data = through_selective_paths(heard, d_pilots);
            data.channel.gains.resize(1);
            return d_word.demap(data);
        }
        const Samples still = held_still(heard);
        const auto [gains, noise_var] = d_pilots.estimate(still);
        // The destination's own noise is known better than the few pilots tell it.
        const Channel channel{{Gain{gains.front()}},
                              std::fmax(noise_var, heard.channel.noise_var)};
        return d_word.demap({{still.begin() + d_pilot_count, still.end()}, channel});
    }

    SideInformation cancel(Source /*heard*/,
                           Round /*round*/,
                           const Word& /*broadcast*/,
                           const Observation& /*overheard*/) const override
    {
        return {};
    }

    Delivery recover(Source /*flow*/,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> /*side_information*/) const override
    {
        const Bytes word = layer().decode(bits_of(only(broadcasts), layer().coded_bits()));
        Delivery delivery;
        layer().open(word, {scrambler_of(round)}).add_to(delivery);
        delivery.loss = delivery.is_complete() ? Loss::none : Loss::broadcast;
        return delivery;
    }

private:
    const Layer& layer() const { return d_word.layer(); }

    static RandomSequence scrambler_of(Round round)
    {
        return scrambler(Source::a, Stream::basic, round);
    }

    std::vector<Samples> d_matrix;
    int d_pilot_count;
    /// The estimators are those for two sources, of which the second is silent.
    PathPilots d_pilots;
    QamWord d_word;
};

} // namespace

SchemePtr make_matrix_relay(const std::vector<Samples>& matrix,
                            int bits,
                            int symbols,
                            double rate,
                            const Coding& coding)
{
    return std::make_shared<MatrixRelay>(matrix, bits, symbols, rate, coding);
}

} // namespace gr::wplnc::schemes

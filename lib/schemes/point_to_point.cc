// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/point_to_point.h"

#include "core/require.h"
#include "schemes/bitwise.h"
#include "schemes/layered_stream.h"
#include "schemes/qam_word.h"

namespace gr::wplnc::schemes {
namespace {

/// The receiver takes the relay's place, and its word goes straight to recover().
class PointToPoint : public Bitwise
{
public:
    /// Each stream comes with the bits of a symbol that it fills.
    using Streams = std::vector<std::pair<LayeredStream, Columns>>;

    PointToPoint(const modem::Constellation& constellation,
                 int symbols,
                 Streams streams,
                 modem::Metric metric)
        : Bitwise(symbols), d_constellation(constellation), d_demapper(constellation, metric),
          d_streams(std::move(streams))
    {
    }

    int sources() const override { return 1; }

    std::vector<size_t> part_bytes(Source /*source*/) const override
    {
        return payload_bytes_of(words(0));
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        return encode_words(words(round), payload, frame_bits());
    }

    Samples modulate(Source /*source*/, std::span<const uint8_t> bits) const override
    {
        check_size("the frame", bits.size(), frame_bits());
        return d_constellation.modulate(bits);
    }

    Llrs demap_at_relay(const Observation& heard, std::span<const float> priors) const override
    {
        return d_demapper.demap_antennas(heard, symbols(), priors);
    }

    Relayed decode_demapped(Round round, const Demap& demap) const override
    {
        const std::vector<Wanted> wanted = words(round);
        const Words decoded = decode_in_stages(wanted, checked(demap, frame_bits()));
        return {as_certain(unpack(join(wanted, decoded))), is_whole(decoded)};
    }

    Samples encode_broadcast(const Word& /*word*/) const override { no_second_hop(); }
    Word decode_broadcast(const Observation& /*heard*/) const override { no_second_hop(); }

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
        const std::vector<Wanted> wanted = words(round);
        const Bytes joined = pack(decide(bits_of(only(broadcasts), 8 * bytes_of(wanted))));
        std::span<const uint8_t> rest = joined;
        Delivery delivery;
        for (const Wanted& word : wanted) {
            word.deliver(take_word(rest, *word.layer), delivery);
        }
        delivery.loss = delivery.is_complete() ? Loss::none : Loss::relay;
        return delivery;
    }

    Bits coded_at_relay(Round round, Payloads payloads) const override
    {
        return encode(Source::a, round, payloads.front());
    }

    BitErrors
    errors_at_relay(Round round, Payloads payloads, const Word& relayed) const override
    {
        const std::vector<Wanted> wanted = words(round);
        return errors_in(pack(decide(bits_of(relayed, 8 * bytes_of(wanted)))),
                         seal_words(wanted, payloads.front()));
    }

private:
    [[noreturn]] static void no_second_hop() { refuse("a single link has no broadcast"); }

    size_t frame_bits() const
    {
        return static_cast<size_t>(symbols()) * d_constellation.bits();
    }

    std::vector<Wanted> words(Round round) const
    {
        std::vector<Wanted> all;
        for (const auto& [stream, columns] : d_streams) {
            all = std::move(all) + stream.words(columns, {Source::a}, round);
        }
        return all;
    }

    modem::Constellation d_constellation;
    modem::Demapper d_demapper;
    Streams d_streams;
};

} // namespace

SchemePtr make_layered_link(const modem::Superposition& modulation,
                            int symbols,
                            const std::vector<double>& basic_rates,
                            const std::vector<double>& superposed_rates,
                            const Coding& coding)
{
    require_range("symbols", symbols, min_frame_symbols, max_frame_symbols);
    PointToPoint::Streams streams{
        {{Stream::basic, modulation.basic(), symbols, basic_rates, coding},
         modulation.basic_in_source()},
        {{Stream::superposed, modulation.superposed(), symbols, superposed_rates, coding},
         modulation.superposed_in_source()}};
    return std::make_shared<PointToPoint>(modulation.constellation(Source::a), symbols,
                                          std::move(streams), coding.metric);
}

SchemePtr make_qam_link(int bits, bool is_basic, int symbols, double rate, const Coding& coding)
{
    require_range("symbols", symbols, min_frame_symbols, max_frame_symbols);
    const modem::Constellation qam = qam_for(bits, coding);
    const Stream stream = is_basic ? Stream::basic : Stream::superposed;
    PointToPoint::Streams streams{
        {LayeredStream::on_qam(stream, bits, symbols, rate, coding), {0, bits, bits}}};
    return std::make_shared<PointToPoint>(qam, symbols, std::move(streams), coding.metric);
}

} // namespace gr::wplnc::schemes

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/compute_forward.h>

#include "core/radix.h"
#include "core/require.h"
#include "schemes/qam_word.h"
#include "schemes/scramblers.h"

#include <algorithm>

namespace gr::wplnc::schemes {
namespace {

constexpr int crc_bits = 32;
constexpr size_t crc_bytes = crc_bits / 8;
/// The relay takes the smallest QAM that keeps its code's rate below this.
constexpr double usual_code_rate = 0.72;

/// A relay's frame begins with this byte, and then has the coefficients' labels.
enum class Status : uint8_t { unchecked, good, bad };

/// Bytes as the digits of a code's messages, layer after layer.
class Packing
{
public:
    Packing(const lattice::Code& code, Radix (*radix_for)(int), size_t lattice::Layer::* count)
    {
        for (const lattice::Layer& layer : code.layers()) {
            const Radix radix = radix_for(layer.radix);
            d_parts.push_back({radix, layer.*count, radix.bytes_for(layer.*count)});
            d_bytes += d_parts.back().bytes;
        }
    }

    size_t bytes() const { return d_bytes; }

    Labels to_digits(std::span<const uint8_t> bytes) const
    {
        Labels digits;
        for (const Part& part : d_parts) {
            std::ranges::copy(part.radix.to_digits(bytes.first(part.bytes), part.digits),
                              std::back_inserter(digits));
            bytes = bytes.subspan(part.bytes);
        }
        return digits;
    }

    Bytes to_bytes(std::span<const uint8_t> digits) const
    {
        Bytes bytes;
        for (const Part& part : d_parts) {
            std::ranges::copy(part.radix.to_bytes(digits.first(part.digits)),
                              std::back_inserter(bytes));
            digits = digits.subspan(part.digits);
        }
        return bytes;
    }

private:
    struct Part {
        Radix radix;
        size_t digits;
        size_t bytes;
    };
    std::vector<Part> d_parts;
    size_t d_bytes = 0;
};

class ComputeForward : public Scheme
{
public:
    ComputeForward(const lattice::Receiver& receiver, int relays, const Coding& coding)
        : Scheme(receiver.code()->symbols()), d_receiver(receiver), d_code(receiver.code()),
          d_relays(relays), d_crc(crc_bits),
          d_source_packing(*d_code, Radix::for_bytes, &lattice::Layer::k),
          d_relay_packing(*d_code, Radix::for_digits, &lattice::Layer::sum_k),
          d_word_bytes(d_source_packing.bytes()), d_forward(make_forward_word(coding))
    {
        require_range("relays", relays, 1, max_relays);
        require(d_word_bytes > crc_bytes, "a frame of ", symbols(),
                " symbols leaves no room beside the CRC");
    }

    int sources() const override { return d_receiver.sources(); }
    int relays() const override { return d_relays; }
    std::vector<size_t> part_bytes(Source /*source*/) const override
    {
        return {d_word_bytes - crc_bytes};
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        return d_code->encode_dithered(message_of(source, round, payload), source, round);
    }

    Samples modulate(Source /*source*/, std::span<const uint8_t> labels) const override
    {
        check_size("the frame", labels.size(), d_code->n());
        return d_code->modulate(labels);
    }

    Relayed decode_collision(Round round, const Observation& heard, int relay) const override
    {
        const Observation collision = d_receiver.combine(heard, relay);
        lattice::Equation equation =
            d_receiver.decode(collision, d_receiver.choose(collision, relay), round);
        for (size_t i = 0; i < equation.coefficients.size(); ++i) {
            // An undetected source can decode as the all-zero word, which passes every check.
            if (equation.coefficients[i] != 0 &&
                collision.channel.gains[i % sources()] == Gain{0}) {
                equation.ok = false;
            }
        }
        const Status status =
            !equation.ok ? Status::unchecked : (*equation.ok ? Status::good : Status::bad);
        Bytes frame{static_cast<uint8_t>(status)};
        for (const Bytes& part :
             {equation.coefficients, d_relay_packing.to_bytes(equation.message)}) {
            std::ranges::copy(part, std::back_inserter(frame));
        }
        return {as_certain(unpack(forward().attach_crc(frame, broadcast_scrambler(round)))),
                equation.ok};
    }

    Samples encode_broadcast(const Word& word) const override
    {
        return d_forward.send(pack(decide(bits_of(word, forward().word_bits()))));
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        check_size("the broadcast", heard.symbols.size(), symbols());
        return as_certain(unpack(d_forward.read(heard)));
    }

    SideInformation cancel(Source heard,
                           Round round,
                           const Word& /*broadcast*/,
                           const Observation& overheard) const override
    {
        require(sources() == 2, "side information needs two sources; there are ", sources());
        const Labels message = d_receiver.decode_alone(overheard, heard, round).message;
        return {as_certain(unpack(d_source_packing.to_bytes(message))), {}};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> side_information) const override
    {
        check_size("the list of broadcasts", broadcasts.size(), relays());
        std::vector<lattice::Equation> known;
        std::vector<lattice::Equation> doubtful;
        Loss gap = Loss::singular;
        if (!side_information.empty()) {
            check_size("the side information", side_information.size(), 8 * d_word_bytes);
            const Bytes word = pack(decide(side_information));
            const bool is_good =
                d_crc.open(word, {lattice_scrambler(other(flow), round)}).has_value();
            (is_good ? known : doubtful)
                .push_back(d_code->alone(d_source_packing.to_digits(word),
                                         index_of(other(flow)), sources()));
            gap = is_good ? gap : Loss::side_information;
        }
        for (const Word& broadcast : broadcasts) {
            const Attempt frame = open_frame(round, broadcast);
            std::optional<lattice::Equation> equation = equation_in(frame.bytes);
            gap = frame.is_good && equation ? gap : Loss::broadcast;
            if (equation) {
                (frame.is_good ? known : doubtful).push_back(std::move(*equation));
            }
        }

        Attempt payload{Bytes(payload_bytes(flow))};
        const auto accept = [&](const Labels& message) {
            payload = Attempt::opened(d_crc, d_source_packing.to_bytes(message),
                                      {lattice_scrambler(flow, round)});
            return payload.is_good;
        };
        const lattice::Equations equations(d_code, known);
        equations.solve(index_of(flow), accept);
        Delivery delivery;
        if (payload.is_good) {
            payload.add_to(delivery);
            return delivery;
        }
        delivery.loss = equations.determine(index_of(flow)) ? Loss::relay : gap;
        if (delivery.loss != Loss::relay && !doubtful.empty()) {
            // What failed its CRC on the way still gives a guess.
            std::ranges::move(doubtful, std::back_inserter(known));
            lattice::Equations(d_code, known).solve(index_of(flow), accept);
        }
        delivery.append(payload.bytes, false);
        return delivery;
    }

    /// Only in Construction A is the sum's message the same sum of the sources' messages.
    BitErrors
    errors_at_relay(Round round, Payloads payloads, const Word& relayed) const override
    {
        const lattice::Alphabet& alphabet = d_code->alphabet();
        const auto equation = equation_in(open_frame(round, relayed).bytes);
        if (!equation || d_code->rows() > 1 ||
            d_code->layers().front().radix != alphabet.size()) {
            return {};
        }
        Labels sum(d_code->k());
        for (int source = 0; source < sources(); ++source) {
            alphabet.arithmetic().add_multiple(
                sum, equation->coefficients[source],
                message_of(static_cast<Source>(source), round, payloads[source]));
        }
        return BitErrors::between(d_relay_packing.to_bytes(equation->message),
                                  d_relay_packing.to_bytes(sum));
    }

    Llrs demap_broadcast(const Observation& heard) const override
    {
        return d_forward.demap(heard);
    }

private:
    Labels message_of(Source source, Round round, std::span<const uint8_t> payload) const
    {
        return d_source_packing.to_digits(
            d_crc.seal(payload, lattice_scrambler(source, round)));
    }

    const Layer& forward() const { return d_forward.layer(); }
    size_t coefficient_count() const { return d_code->rows() * d_receiver.sources(); }
    size_t frame_bytes() const { return 1 + coefficient_count() + d_relay_packing.bytes(); }
    double frame_rate() const { return 8.0 * static_cast<double>(frame_bytes()) / symbols(); }

    int qam_bits() const
    {
        const double bits = (frame_rate() + static_cast<double>(crc_bits) / symbols());
        return std::clamp(static_cast<int>(std::ceil(bits / usual_code_rate)), 2,
                          modem::max_bits_per_symbol);
    }

    QamWord make_forward_word(Coding coding) const
    {
        coding.family = Coding::Family::nr;
        coding.crc_bits = crc_bits;
        const int bits = coding.broadcast_bits > 0 ? coding.broadcast_bits : qam_bits();
        try {
            return {{"basic", bits, symbols(), symbols()}, frame_rate(), coding};
        } catch (const std::invalid_argument&) {
            refuse("a relay would have to send on ", frame_rate(),
                   " bits in each symbol, which ",
                   1 << std::clamp(bits, 1, modem::max_bits_per_symbol),
                   "-QAM cannot; lower the rate");
        }
    }

    Attempt open_frame(Round round, const Word& broadcast) const
    {
        return forward().open(pack(decide(bits_of(broadcast, forward().word_bits()))),
                              {broadcast_scrambler(round)});
    }

    std::optional<lattice::Equation> equation_in(std::span<const uint8_t> frame) const
    {
        const auto labels = frame.subspan(1, coefficient_count());
        for (size_t i = 0; i < labels.size(); ++i) {
            if (labels[i] >= d_code->alphabet_of(i / sources()).size()) {
                return {};
            }
        }
        // Even an equation that failed its checks may be right; the sources' CRCs will tell.
        return lattice::Equation{{labels.begin(), labels.end()},
                                 d_relay_packing.to_digits(frame.subspan(1 + labels.size())),
                                 {}};
    }

    lattice::Receiver d_receiver;
    lattice::CodePtr d_code;
    int d_relays;
    fec::Crc d_crc;
    Packing d_source_packing;
    Packing d_relay_packing;
    size_t d_word_bytes;
    QamWord d_forward;
};

} // namespace

SchemePtr
make_compute_forward(const lattice::Receiver& receiver, int relays, const Coding& coding)
{
    return std::make_shared<ComputeForward>(receiver, relays, coding);
}

int digits_for_payload(int radix, size_t payload_bytes)
{
    require_range("the payload's size", payload_bytes, size_t{1}, size_t{1} << 24);
    return static_cast<int>(Radix::for_bytes(radix).digits_for(payload_bytes + crc_bytes));
}

} // namespace gr::wplnc::schemes

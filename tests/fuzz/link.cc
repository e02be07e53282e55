// SPDX-License-Identifier: GPL-3.0-or-later
//
// Any link header may pass its CRC, and any bytes may follow a valid check. A terminal and a
// relay that hear them go on making frames and headers of the right size.
#include "input.h"

#include "link/signalling.h"

using namespace gr::wplnc;
using namespace gr::wplnc::link;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    fuzz::Input input(data, size);
    const uint64_t choices = input.number();
    const auto settings = [&](Source own) {
        return ArqSettings{.flow = own,
                           .inflows = {{other(own), 0}},
                           .epoch = (choices & 1) != 0 ? std::optional(choices) : std::nullopt,
                           .patience = 20,
                           .carries_ip = true};
    };
    Arq node(settings(Source::a));
    Arq peer(settings(Source::b));
    Signalling signalling(settings(Source::a), node, 2, {Source::b, std::nullopt});
    Receiver lossy(0, true);
    const waveform::Format format({.link_headers = true, .control_slot = true});

    for (Round round = 0; !input.is_empty(); ++round) {
        const uint64_t kind = input.number() % 7;
        const std::span<const uint8_t> bytes = input.message();
        waveform::Header header;
        header.round = round;
        header.link.assign(bytes.begin(), bytes.end());
        const std::array<size_t, 1> room{Arq::header_bytes + Acknowledgement::bytes};
        Bytes part = peer.payload(round, room);
        if (kind == 0) {
            node.offer(header.link);
        } else if (kind == 1) {
            signalling.hear_source(0, header);
        } else if (kind == 2) {
            signalling.hear_relay(header, round - 2);
        } else if (kind == 3) {
            signalling.hear_control(header);
        } else if (kind == 4) {
            lossy.take(bytes);
            lossy.skip_to(input.number(4));
        } else {
            part.resize(kind == 5 ? Arq::header_bytes : 0);
            part.insert(part.end(), bytes.begin(), bytes.end());
        }
        node.receive(round, Source::b, {part});

        const std::array<size_t, 2> sizes{bytes.size() % 40, bytes.size()};
        fuzz::expect(node.payload(round, sizes).size() == sizes[0] + sizes[1]);
        const auto has_size_for = [&](int transmitter) {
            return std::ssize(header.link) == format.link_bytes(transmitter);
        };
        signalling.fill_source(header);
        fuzz::expect(has_size_for(0));
        signalling.fill_relay(header, round - 2, false);
        fuzz::expect(has_size_for(waveform::relay_transmitter));
        fuzz::expect(!signalling.fill_control(header) ||
                     has_size_for(waveform::control_transmitter));
    }
    return 0;
}

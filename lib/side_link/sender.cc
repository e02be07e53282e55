// SPDX-License-Identifier: GPL-3.0-or-later
#include "side_link/sender.h"

#include "core/require.h"
#include "side_link/datagram.h"

#include <cmath>

namespace gr::wplnc::side_link {

Sender::Sender(const std::string& host, int port, uint64_t stream, double loss, uint64_t seed)
    : d_stream(stream), d_loss(loss), d_random(RandomSequence(seed).branch("loss"))
{
    require_range("loss", loss, 0, 1);
    d_socket.connect(host, port);
}

void Sender::send(Round round, std::span<const Sample> symbols)
{
    for (size_t first = 0; first < symbols.size(); first += symbols_per_datagram) {
        const uint64_t draw = d_random.branch(round).word(first) >> 11;
        if (std::ldexp(static_cast<double>(draw), -53) < d_loss) {
            continue;
        }
        const auto part =
            symbols.subspan(first, std::min(symbols_per_datagram, symbols.size() - first));
        wait_for_room();
        d_socket.send(Datagram{d_stream, d_next++, round, static_cast<uint32_t>(symbols.size()),
                               static_cast<uint32_t>(first), Samples(part.begin(), part.end())}
                          .to_bytes());
    }
}

void Sender::wait_for_room()
{
    using namespace std::chrono;
    const auto deadline = steady_clock::now() + 3s;
    milliseconds patience = 0ms;
    while (lead(d_next, d_first_unacknowledged) >= datagrams_in_flight) {
        if (const auto packet = d_socket.receive(patience)) {
            const std::optional<Datagram> answer = Datagram::from_bytes(packet->bytes);
            if (answer && answer->stream == d_stream && lead(d_next, answer->sequence) > 0 &&
                lead(answer->sequence, d_first_unacknowledged) >= 0) {
                d_first_unacknowledged = answer->sequence + 1;
                d_is_receiver_gone = false;
            }
        } else if (d_is_receiver_gone || steady_clock::now() > deadline) {
            d_is_receiver_gone = true;
            return;
        }
        patience = d_is_receiver_gone ? 0ms : 100ms;
    }
}

} // namespace gr::wplnc::side_link

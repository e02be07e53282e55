// SPDX-License-Identifier: GPL-3.0-or-later
//
// A matrix file is refused, or its code gives words that satisfy it.
#include "input.h"

#include <gnuradio/wplnc/fec/ldpc_decoder.h>

#include <sys/mman.h>
#include <unistd.h>

#include <optional>
#include <stdexcept>

using namespace gr::wplnc;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    constexpr int most_columns = 2048; // larger ones would take all the time
    static const int file = memfd_create("matrix", 0);
    fuzz::expect(ftruncate(file, 0) == 0 && pwrite(file, data, size, 0) >= 0);

    std::optional<ldpc::Decoder> decoder;
    try {
        ldpc::ParityCheck matrix = ldpc::read_matrix("/proc/self/fd/" + std::to_string(file));
        if (std::max(matrix.columns(), matrix.rows()) > most_columns) {
            return 0;
        }
        decoder.emplace(ldpc::Code(std::move(matrix)), ldpc::DecoderSettings{.iterations = 2});
    } catch (const std::invalid_argument&) {
        return 0;
    }

    const ldpc::Code& code = decoder->code();
    Bits message(code.k());
    for (size_t i = 0; i < message.size(); ++i) {
        message[i] = data[i % size] & 1;
    }
    const Bits word = code.encode(message);
    Llrs llrs(word.size());
    std::ranges::transform(word, llrs.begin(), [](uint8_t bit) { return bit ? -9.F : 9.F; });
    const ldpc::Decoded decoded = decoder->decode(llrs);
    if (code.matrix().punctured.empty()) {
        fuzz::expect(decoded.ok.front() == 1 && decoded.bits == message);
    }
    return 0;
}

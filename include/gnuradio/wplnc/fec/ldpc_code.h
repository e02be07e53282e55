// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>
#include <gnuradio/wplnc/fec/parity_check.h>

#include <memory>
#include <span>

namespace gr::wplnc::ldpc {

constexpr int max_code_length = 1 << 21;

/// The bit positions within a symbol, most reliable first. A rate-matched code sends its
/// information bits on the reliable ones. {0} keeps the codeword's order.
using Levels = std::vector<int>;

struct Layout;

/// A binary linear code of k information bits and n transmitted ones, made of one or more
/// blocks of a parity-check matrix. Immutable and cheap to copy.
class Code
{
public:
    /// The code of a parity-check matrix, without rate matching; k is its columns minus its
    /// rank.
    explicit Code(ParityCheck matrix);

    /// Reads the code's parity-check matrix from an .alist or .qc file.
    static Code load(const std::string& path);

    /// One of the twelve 802.11n codes: n is 648, 1296 or 1944 at rate 1/2, 2/3, 3/4 or 5/6.
    static Code wifi(int n, int k);

    /// The 802.11n code that needs the least rate matching, fitted to any n and k.
    static Code fitted_wifi(int n, int k, const Levels& levels = {0});

    /// 5G NR with any n and k: the base graph, lifting size, rate matching (redundancy
    /// version 0) and interleaver of TS 38.212. Long words become several blocks, without a
    /// CRC of their own. `base_graph` 0 chooses as the standard does.
    static Code nr(int n, int k, const Levels& levels = {0}, int base_graph = 0);

    /// As nr(), but joins up to eight blocks into one by lifting the standard's graph a second
    /// time. That is no longer a 5G code, and saves up to 0.2 dB. A single block is unchanged.
    static Code long_nr(int n, int k, const Levels& levels = {0});

    /// Rate matching: this code in as many blocks as k needs, shortened, and punctured or
    /// repeated to n bits.
    Code fit(int n, int k, const Levels& levels = {0}) const;

    int n() const;
    int k() const;
    /// The number of code blocks in a frame, each a codeword of matrix().
    int blocks() const;
    const ParityCheck& matrix() const;

    /// Encodes any number of frames, each from k bits to n. Bits are one to a byte.
    Bits encode(std::span<const uint8_t> bits) const;

    /// The positions of the information and transmitted bits in the blocks, for the decoder.
    const Layout& layout() const { return *d_layout; }

private:
    explicit Code(Layout layout);
    static Code nr_joining(int most_blocks, int n, int k, const Levels& levels, int base_graph);

    std::shared_ptr<const Layout> d_layout;
};

} // namespace gr::wplnc::ldpc

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/ldpc_code.h>

#include "fec/ldpc_encoder.h"
#include "fec/ldpc_runs.h"

#include <functional>
#include <mutex>

namespace gr::wplnc::ldpc {

struct Groups;

/// The mother code before rate matching: a matrix and its encoder.
struct Mother {
    explicit Mother(ParityCheck parity_check);

    /// Groups::of() the matrix, or null. It is found when first needed, once for all decoders.
    const std::shared_ptr<const Groups>& groups() const;

    ParityCheck matrix;
    std::unique_ptr<Encoder> encoder;
    /// The columns that are not punctured, ascending.
    std::vector<int> transmitted;

private:
    mutable std::once_flag d_is_grouped;
    mutable std::shared_ptr<const Groups> d_groups;
};

/// Where a code's bits stand in its blocks. A position is block * columns + column.
struct Layout {
    std::shared_ptr<const Mother> mother;
    int blocks = 1;
    std::vector<int> information;
    /// Information positions that are fixed at 0 and not sent.
    std::vector<int> shortened;
    /// In the order sent; a repeated position stands more than once.
    std::vector<int> sent;
    /// The bits of a symbol.
    int levels = 1;
    /// The same three lists as runs, which a Code fills in when it takes the layout.
    Runs information_runs{};
    Runs shortened_runs{};
    Runs sent_runs{};

    size_t positions() const { return static_cast<size_t>(blocks) * mother->matrix.columns(); }
    /// True if the sent bits are the positions themselves, in order.
    bool is_plain() const;
    bool has_repeats() const;
};

/// Removes columns from those that a block could send until `count` are left.
using Puncture = std::function<void(std::vector<int>& columns, size_t count)>;

/// Throws unless a code can have these sizes.
void check_sizes(int n, int k, const Levels& levels);

/// Spreads k information bits and n sent bits evenly over `blocks` blocks. Throws if so few
/// are sent that belief propagation would fail even without noise.
Layout match_rate(std::shared_ptr<const Mother> mother,
                  int blocks,
                  int n,
                  int k,
                  const Levels& levels,
                  const Puncture& puncture);

constexpr int divide_up(int64_t value, int64_t divisor)
{
    return static_cast<int>((value + divisor - 1) / divisor);
}

} // namespace gr::wplnc::ldpc

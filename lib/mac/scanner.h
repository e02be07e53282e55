// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/listener.h"

namespace gr::wplnc::mac {

/// For a recording: it needs no slot times, and gives a reception for each burst that it finds.
///
/// It searches a whole round until a header gives it the time and the round. From then on it
/// reads slot by slot, and searches again wherever a slot is empty.
class Scanner : public Listener
{
public:
    /// `wanted` is as for a BurstReader. Of their MAC slots it reads `slot`, or else any one.
    Scanner(const waveform::Format& format,
            const std::vector<int>& wanted,
            std::optional<int> slot = {});

private:
    enum class Step : uint8_t { search, read_what_was_found, follow };

    Expectation next_slot() const override;
    void handle_slot(Events& events) override;
    void skip_rounds(Round /*count*/) override {}
    bool may_search() const override { return true; }

    bool lock_on(const Reading& reading);

    std::unique_ptr<Waveform::Reader> d_reader;
    bool d_has_shared_clock;
    Slot d_kind;
    std::optional<int> d_slot;
    Step d_step = Step::search;
    bool d_has_locked = false;
    /// As the header states it.
    Round d_round = 0;
    double d_time = 0;
    double d_stretch = 1;
};

} // namespace gr::wplnc::mac

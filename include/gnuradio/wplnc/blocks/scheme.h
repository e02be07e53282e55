// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/scheme.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// `in`: payloads, which are padded with zeros. `out`: bits for the source's modulator.
class frame_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_encoder>;
    static sptr make(const schemes::SchemePtr& scheme, Source source);
};

/// `in`: collisions with their channel. `out`: the bits to broadcast, before coding.
/// `report`: whether they are right.
class relay_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<relay_decoder>;
    static sptr make(const schemes::SchemePtr& scheme);
};

/// `broadcast`: the relay's word, as bits or LLRs. `overheard`: the other source's symbols
/// with their channel. `out`: LLRs of its basic bits. `cancelled`: its symbols without the
/// superposed levels, when those are known.
class canceller : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<canceller>;
    static sptr make(const schemes::SchemePtr& scheme, Source flow);
};

/// `broadcast` and `side_information`: bits or LLRs. `payload`: the frames that are whole.
/// `frames`: every round, with `part_bytes`, `part_valid` and `loss`.
class network_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<network_decoder>;
    static sptr make(const schemes::SchemePtr& scheme, Source flow);
};

} // namespace gr::wplnc::blocks

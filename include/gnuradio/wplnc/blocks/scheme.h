// SPDX-License-Identifier: GPL-3.0-or-later
//
// One block for each step of a Scheme. Each follows its timetable round by round.
#pragma once

#include <gnuradio/wplnc/schemes/timetable.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// `in`: payloads, which are padded with zeros. `out`: the source's bits, with their `mode`.
class frame_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_encoder>;
    static sptr make(const schemes::Timetable& timetable, Source source);
};

/// `in`: a frame_encoder's bits. `out`: the symbols of the MAC slot.
class frame_modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_modulator>;
    static sptr make(const schemes::Timetable& timetable, Source source);
};

/// `in0`, `in1`, ...: the collision at each antenna, with its channel. `out`: all as one.
class antenna_combiner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<antenna_combiner>;
    static sptr make(int antennas, int sources = 2);
};

/// `in`: a broadcast with one antenna's symbols after the other's. `out0`, `out1`, ...: each
/// antenna's, for a transmitter that has its share of the power.
class antenna_splitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<antenna_splitter>;
    static sptr make(int antennas);
};

/// `in`: collisions with their channel. `out`: the relay's word, with its `mode`.
/// `report`: whether it is right.
class relay_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<relay_decoder>;
    static sptr make(const schemes::Timetable& timetable, int relay = 0);
};

/// `in`: the relay's word. `out`: the symbols of the broadcast slot.
class broadcast_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<broadcast_encoder>;
    static sptr make(const schemes::Timetable& timetable);
};

/// `in`: the broadcast with its channel. `out`: the destination's view of the relay's word,
/// with the same `relay`.
class broadcast_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<broadcast_decoder>;
    static sptr make(const schemes::Timetable& timetable);
};

/// `broadcast`: the relay's word. `overheard`: the symbols of the one source that is not among
/// the `flows`, with their channel.
/// `out`: LLRs of its basic data. `cancelled`: its symbols without the superposed levels,
/// when those are known. If they are the node's `own`, they need no channel.
class canceller : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<canceller>;
    static sptr make(const schemes::Timetable& timetable,
                     const std::vector<Source>& flows,
                     bool own = false);
};

/// `broadcast`: each relay's word. `side_information`: bits or LLRs, if it takes any.
/// `payload`: the frames that are whole, with their `flow`. `frames`: every round of each flow,
/// also with `part_bytes`, `part_valid` and `loss`.
class network_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<network_decoder>;
    static sptr make(const schemes::Timetable& timetable,
                     const std::vector<Source>& flows,
                     bool side_information = true);
};

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
//
// One block for each step of a Scheme. Each follows its timetable round by round.
#pragma once

#include <gnuradio/wplnc/schemes/timetable.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// Source, step 1: adds the CRCs, scrambles and encodes. `in`: payloads, which are padded with
/// zeros. `out`: the source's code bits or labels, with their `mode`.
class frame_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_encoder>;
    static sptr make(const schemes::Timetable& timetable, Source source);
};

/// Source, step 2: modulates a frame. `in`: a frame_encoder's bits. `out`: the symbols of the
/// MAC slot.
class frame_modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_modulator>;
    static sptr make(const schemes::Timetable& timetable, Source source);
};

/// Joins a relay's antennas into one frame, as combine_antennas() does. `in0`, `in1`, ...: the
/// collision at each antenna, with its channel. `out`: one antenna's symbols after the other's.
class antenna_combiner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<antenna_combiner>;
    static sptr make(int antennas, int sources = 2);
};

/// Splits a broadcast among a relay's transmit antennas. `in`: one antenna's symbols after the
/// other's. `out0`, `out1`, ...: each antenna's symbols times sqrt(antennas), for a transmitter
/// that has 1 / antennas of the power.
class antenna_splitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<antenna_splitter>;
    static sptr make(int antennas);
};

/// Relay, step 1: decodes a function of the sources' words, such as their XOR. `in`: collisions
/// with their channel. `out`: the relay's word, with its `mode`. `report`: whether the word
/// passed its checks.
class relay_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<relay_decoder>;
    static sptr make(const schemes::Timetable& timetable, int relay = 0);
};

/// Relay, step 2: encodes and modulates the broadcast. `in`: the relay's word. `out`: the
/// symbols of the broadcast slot.
class broadcast_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<broadcast_encoder>;
    static sptr make(const schemes::Timetable& timetable);
};

/// Destination, step 1: demaps and decodes a broadcast. `in`: its symbols with their channel.
/// `out`: the estimate of the relay's word, with the same `relay` number.
class broadcast_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<broadcast_decoder>;
    static sptr make(const schemes::Timetable& timetable);
};

/// Destination, step 2: extracts side information from the one source that is not among the
/// `flows`. `broadcast`: the relay's word. `overheard`: that source's symbols with their
/// channel, which the node's `own` symbols do not need. `out`: LLRs of its basic data.
/// `cancelled`: its symbols less the superposed levels, when those are known.
class canceller : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<canceller>;
    static sptr make(const schemes::Timetable& timetable,
                     const std::vector<Source>& flows,
                     bool own = false);
};

/// Destination, step 3: recovers the payloads of the `flows`, and checks their CRCs.
/// `broadcast`: each relay's word. `side_information`: bits or LLRs, if it takes any.
/// `payload`: the complete frames, with their `flow`. `frames`: every round of each flow, also
/// with `part_bytes`, `part_valid` and `loss`.
class network_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<network_decoder>;
    static sptr make(const schemes::Timetable& timetable,
                     const std::vector<Source>& flows,
                     bool side_information = true);
};

} // namespace gr::wplnc::blocks

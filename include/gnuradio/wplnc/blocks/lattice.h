// SPDX-License-Identifier: GPL-3.0-or-later
//
// Lattice codes and codes over fields. A PDU of digits or labels has one in each byte.
#pragma once

#include <gnuradio/wplnc/lattice/receiver.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// `in`: messages of code.k() digits. `out`: the source's symbols, with its dither.
class lattice_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<lattice_encoder>;
    static sptr make(const lattice::CodePtr& code, Source source);
};

/// `in`: collisions with their channel. `out`: the message of the combination that it chose,
/// with its `coefficients` as labels, `relay`, and `ok` if the code can check.
class lattice_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<lattice_decoder>;
    static sptr make(const lattice::Receiver& receiver, int relay = 0);
};

/// `in`: a lattice_decoder's PDU of each round from each of `relays`. `out`: the message of
/// each source that they determine, with its `flow`. `report`: which were `solved`, as bytes.
class equation_solver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<equation_solver>;
    static sptr make(const lattice::CodePtr& code, int relays);
};

/// `in`: messages of k labels. `out`: words of n.
class field_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<field_encoder>;
    static sptr make(const fec::FieldCodePtr& code);
};

/// `in`: q likelihoods for each of n labels, as floats. `out`: the message, with `ok` if the
/// code can check.
class field_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<field_decoder>;
    static sptr make(const fec::FieldCodePtr& code);
};

} // namespace gr::wplnc::blocks

// SPDX-License-Identifier: GPL-3.0-or-later
//
// Lattice codes and codes over fields. A PDU of digits or labels has one in each byte.
#pragma once

#include <gnuradio/wplnc/lattice/receiver.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// Encodes with a lattice code, adds the source's dither, and modulates. `in`: messages of
/// code.k() digits. `out`: symbols.
class lattice_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<lattice_encoder>;
    static sptr make(const lattice::CodePtr& code, Source source);
};

/// A compute-and-forward receiver: it chooses integer coefficients, and decodes that
/// combination of the sources' words. `in`: collisions with their channel. `out`: the
/// combination's message, with its `coefficients` as labels, `relay`, and `ok` if the code can
/// check.
class lattice_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<lattice_decoder>;
    static sptr make(const lattice::Receiver& receiver, int relay = 0);
};

/// Solves the relays' equations for the sources' messages. `in`: a lattice_decoder's PDU of
/// each round from each of `relays`. `out`: each message that they determine, with its `flow`.
/// `report`: `solved`, with a byte of 1 or 0 for each source.
class equation_solver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<equation_solver>;
    static sptr make(const lattice::CodePtr& code, int relays);
};

/// Encodes with a code over a finite field. `in`: messages of k labels. `out`: words of n
/// labels.
class field_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<field_encoder>;
    static sptr make(const fec::FieldCodePtr& code);
};

/// Decodes a code over a finite field. `in`: q likelihoods for each of n labels, as floats.
/// `out`: the message, with `ok` if the code can check.
class field_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<field_decoder>;
    static sptr make(const fec::FieldCodePtr& code);
};

} // namespace gr::wplnc::blocks

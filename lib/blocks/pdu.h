// SPDX-License-Identifier: GPL-3.0-or-later
//
// Frames as PDUs. docs/reference/conventions.md lists the metadata.
#pragma once

#include <gnuradio/wplnc/core/channel.h>

#include <pmt/pmt.h>

#include <bitset>
#include <map>
#include <optional>
#include <string>

namespace gr::wplnc::blocks {

/// As pmt::intern(), without its lock.
const pmt::pmt_t& symbol(std::string_view name);

/// A PMT dictionary with typed access. Copies share nothing that can change.
class Dict
{
public:
    Dict() : d_dict(pmt::make_dict()) {}
    explicit Dict(pmt::pmt_t dict);

    const pmt::pmt_t& to_pmt() const { return d_dict; }

    bool has(const char* key) const;
    /// These throw if the key is missing or of another type.
    pmt::pmt_t at(const char* key) const;
    int64_t integer(const char* key) const;
    double number(const char* key) const;

    Dict& set(const char* key, const pmt::pmt_t& value);
    Dict& set(const char* key, const char* value) { return set(key, symbol(value)); }
    template <typename T>
        requires std::is_arithmetic_v<T>
    Dict& set(const char* key, T value)
    {
        if constexpr (std::is_same_v<T, bool>) {
            return set(key, pmt::from_bool(value));
        } else if constexpr (std::is_integral_v<T>) {
            return set(key, pmt::from_long(static_cast<long>(value)));
        } else {
            return set(key, pmt::from_double(value));
        }
    }

    /// `gain` for one transmitter, or `gain_a`, `gain_b`, ...; `response` likewise, if there
    /// are any; `fft_size`, for OFDM; and `noise_var`.
    Dict& set_channel(const Channel& channel);
    /// A missing gain is 1. A missing noise variance is `fallback`, or else an error.
    Channel channel(int transmitters, std::optional<float> fallback = {}) const;

private:
    /// Null if the key is missing.
    pmt::pmt_t find(const char* key) const;

    pmt::pmt_t d_dict;
    /// A Bloom filter of its keys, since PMT's own search casts every entry several times.
    std::bitset<256> d_keys;
};

pmt::pmt_t to_pmt(std::span<const uint8_t> values);
pmt::pmt_t to_pmt(std::span<const float> values);
pmt::pmt_t to_pmt(std::span<const Sample> values);

struct Pdu {
    Dict meta;
    pmt::pmt_t data;

    /// A bare dictionary is taken as a PDU without data.
    static Pdu parse(const pmt::pmt_t& message);
    pmt::pmt_t to_pmt() const { return pmt::cons(meta.to_pmt(), data); }

    Round round() const { return meta.integer("round"); }
    /// The number of the relay that it comes from; 0 if it names none.
    size_t relay() const { return meta.has("relay") ? meta.integer("relay") : 0; }
    /// These throw if the data is of another type.
    std::span<const uint8_t> bytes() const;
    std::span<const Sample> symbols() const;
    std::span<const float> llrs() const;
    /// The bytes, padded with zeros to a frame's size.
    Bytes payload(size_t size) const;
    Observation observation(int transmitters) const;
    /// LLRs as they are, or bits as certain ones.
    Llrs beliefs() const;

    template <typename Values>
    Pdu with(const Values& values) const
    {
        return {meta, blocks::to_pmt(values)};
    }
};

/// A port that stays silent must not fill the memory.
constexpr size_t most_waiting_rounds = 1024;

/// Gathers the PDUs of several ports by their round.
class Join
{
public:
    explicit Join(size_t ports) : d_ports(ports) {}

    /// All of them, in the order of the ports, once the last has come.
    std::optional<std::vector<Pdu>> add(size_t port, const Pdu& pdu);
    size_t waiting() const { return d_waiting.size(); }

private:
    size_t d_ports;
    std::map<Round, std::map<size_t, Pdu>> d_waiting;
};

/// UHD's time: a tuple of whole seconds and a fraction.
pmt::pmt_t to_time(int64_t sample, double sample_rate);
int64_t to_sample(const pmt::pmt_t& time, double sample_rate);

} // namespace gr::wplnc::blocks

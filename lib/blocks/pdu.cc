// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pdu.h"

#include <gnuradio/wplnc/core/bits.h>

#include "core/require.h"

#include <algorithm>
#include <cmath>

namespace gr::wplnc::blocks {
namespace {

std::string key_of(const std::string& name, size_t transmitter, size_t transmitters)
{
    return transmitters == 1 ? name : name + "_" + static_cast<char>('a' + transmitter);
}

/// Symbols with one name are one object.
size_t place_of(const pmt::pmt_t& key)
{
    return reinterpret_cast<uintptr_t>(key.get()) * uint64_t{0x9E3779B97F4A7C15} >> 56;
}

template <typename T>
std::span<const T> elements(const pmt::pmt_t& vector)
{
    const size_t count = pmt::length(vector);
    size_t bytes = 0;
    return {count > 0 ? static_cast<const T*>(pmt::uniform_vector_elements(vector, bytes))
                      : nullptr,
            count};
}

Samples copy_of(std::span<const Sample> values) { return {values.begin(), values.end()}; }

} // namespace

const pmt::pmt_t& symbol(std::string_view name)
{
    thread_local std::map<std::string, pmt::pmt_t, std::less<>> known;
    auto found = known.find(name);
    if (found == known.end()) {
        found = known.emplace(name, pmt::intern(std::string(name))).first;
    }
    return found->second;
}

// pmt::is_dict() takes any pair for a dictionary in some versions.
Dict::Dict(pmt::pmt_t dict) : d_dict(std::move(dict))
{
    for (pmt::pmt_t list = d_dict; !pmt::is_null(list); list = pmt::cdr(list)) {
        const pmt::pmt_t entry = pmt::is_pair(list) ? pmt::car(list) : list;
        require(pmt::is_pair(entry), "the message is neither a PDU nor a dictionary");
        d_keys.set(place_of(pmt::car(entry)));
    }
}

pmt::pmt_t Dict::find(const char* key) const
{
    const pmt::pmt_t& name = symbol(key);
    const pmt::pmt_t entry = d_keys[place_of(name)] ? pmt::assq(name, d_dict) : pmt::PMT_F;
    return pmt::is_pair(entry) ? pmt::cdr(entry) : nullptr;
}

bool Dict::has(const char* key) const { return find(key) != nullptr; }

pmt::pmt_t Dict::at(const char* key) const
{
    pmt::pmt_t value = find(key);
    require(value != nullptr, "the metadata has no '", key, "'");
    return value;
}

int64_t Dict::integer(const char* key) const
{
    const pmt::pmt_t value = at(key);
    require(pmt::is_integer(value) || pmt::is_uint64(value), "'", key, "' must be an integer");
    return pmt::is_integer(value) ? pmt::to_long(value)
                                  : static_cast<int64_t>(pmt::to_uint64(value));
}

double Dict::number(const char* key) const
{
    const pmt::pmt_t value = at(key);
    require(pmt::is_real(value) || pmt::is_integer(value), "'", key, "' must be a real number");
    return pmt::to_double(value);
}

Dict& Dict::set(const char* key, const pmt::pmt_t& value)
{
    const pmt::pmt_t& name = symbol(key);
    const size_t place = place_of(name);
    d_dict =
        d_keys[place] ? pmt::dict_add(d_dict, name, value) : pmt::acons(name, value, d_dict);
    d_keys.set(place);
    return *this;
}

Dict& Dict::set_channel(const Channel& channel)
{
    for (size_t i = 0; i < channel.gains.size(); ++i) {
        const Gain& gain = channel.gains[i];
        set(key_of("gain", i, channel.gains.size()).c_str(),
            gain.size() == 1 ? pmt::from_complex(gain[0]) : blocks::to_pmt(gain));
    }
    for (size_t i = 0; i < channel.responses.size(); ++i) {
        set(key_of("response", i, channel.responses.size()).c_str(),
            blocks::to_pmt(channel.responses[i]));
    }
    if (channel.fft_size > 0) {
        set("fft_size", channel.fft_size);
    }
    return set("noise_var", channel.noise_var);
}

Channel Dict::channel(int transmitters, std::optional<float> fallback) const
{
    Channel channel;
    channel.noise_var =
        fallback && !has("noise_var") ? *fallback : static_cast<float>(number("noise_var"));
    for (int i = 0; i < transmitters; ++i) {
        const std::string key = key_of("gain", i, transmitters);
        const pmt::pmt_t gain = has(key.c_str()) ? at(key.c_str()) : pmt::from_double(1);
        require(pmt::is_c32vector(gain) || pmt::is_number(gain), "'", key,
                "' must be a number or a vector of complex floats");
        channel.gains.push_back(pmt::is_number(gain) ? Gain{Sample(pmt::to_complex(gain))}
                                                     : copy_of(elements<Sample>(gain)));
    }
    for (int i = 0; i < transmitters && has(key_of("response", 0, transmitters).c_str()); ++i) {
        const std::string key = key_of("response", i, transmitters);
        require(pmt::is_c32vector(at(key.c_str())), "'", key,
                "' must be a vector of complex floats");
        channel.responses.push_back(copy_of(elements<Sample>(at(key.c_str()))));
    }
    channel.fft_size = has("fft_size") ? static_cast<int>(integer("fft_size")) : 0;
    return channel;
}

pmt::pmt_t to_pmt(std::span<const uint8_t> values)
{
    return pmt::init_u8vector(values.size(), values.data());
}

pmt::pmt_t to_pmt(std::span<const float> values)
{
    return pmt::init_f32vector(values.size(), values.data());
}

pmt::pmt_t to_pmt(std::span<const Sample> values)
{
    return pmt::init_c32vector(values.size(), values.data());
}

Pdu Pdu::parse(const pmt::pmt_t& message)
{
    if (pmt::is_pair(message) && pmt::is_uniform_vector(pmt::cdr(message))) {
        return {Dict(pmt::car(message)), pmt::cdr(message)};
    }
    return {Dict(message), pmt::PMT_NIL};
}

std::span<const uint8_t> Pdu::bytes() const
{
    require(pmt::is_u8vector(data), "the PDU must hold bytes");
    return elements<uint8_t>(data);
}

std::span<const Sample> Pdu::symbols() const
{
    require(pmt::is_c32vector(data), "the PDU must hold complex floats");
    return elements<Sample>(data);
}

std::span<const float> Pdu::llrs() const
{
    require(pmt::is_f32vector(data), "the PDU must hold LLRs as floats");
    return elements<float>(data);
}

Bytes Pdu::payload(size_t size) const
{
    require(bytes().size() <= size, "the payload has ", bytes().size(),
            " bytes; a frame holds ", size);
    Bytes padded(size);
    std::ranges::copy(bytes(), padded.begin());
    return padded;
}

Llrs Pdu::beliefs() const
{
    if (pmt::is_u8vector(data)) {
        return as_certain(bytes());
    }
    const std::span<const float> values = llrs();
    return {values.begin(), values.end()};
}

Observation Pdu::observation(int transmitters) const
{
    return {copy_of(symbols()), meta.channel(transmitters)};
}

std::optional<std::vector<Pdu>> Join::add(size_t port, const Pdu& pdu)
{
    require(port < d_ports, "the PDU is from a relay that is not there");
    std::map<size_t, Pdu>& arrived = d_waiting[pdu.round()];
    arrived.insert_or_assign(port, pdu);
    if (arrived.size() == d_ports) {
        std::vector<Pdu> all;
        all.reserve(d_ports);
        for (const auto& entry : arrived) {
            all.push_back(entry.second);
        }
        d_waiting.erase(pdu.round());
        return all;
    }
    if (d_waiting.size() > most_waiting_rounds) {
        // The rounds may have jumped back, to those of a new time master.
        const bool is_lowest = pdu.round() == d_waiting.begin()->first;
        const auto furthest = is_lowest ? std::prev(d_waiting.end()) : d_waiting.begin();
        refuse("round ", d_waiting.extract(furthest).key(),
               " is dropped: the other port is over ", most_waiting_rounds, " rounds behind");
    }
    return {};
}

pmt::pmt_t to_time(int64_t sample, double sample_rate)
{
    require(sample >= 0, "a time is before 0");
    const double seconds = std::floor(static_cast<double>(sample) / sample_rate);
    const double fraction = (static_cast<double>(sample) - seconds * sample_rate) / sample_rate;
    return pmt::make_tuple(pmt::from_uint64(static_cast<uint64_t>(seconds)),
                           pmt::from_double(fraction));
}

int64_t to_sample(const pmt::pmt_t& time, double sample_rate)
{
    require(pmt::is_tuple(time) && pmt::length(time) == 2,
            "a time must be a tuple of whole seconds and a fraction");
    const double sample =
        static_cast<double>(pmt::to_uint64(pmt::tuple_ref(time, 0))) * sample_rate +
        pmt::to_double(pmt::tuple_ref(time, 1)) * sample_rate;
    require_range("a time in samples", sample, -1e18, 1e18);
    return std::llround(sample);
}

} // namespace gr::wplnc::blocks

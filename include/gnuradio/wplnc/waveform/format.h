// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <algorithm>
#include <span>

/// Bursts on the air. docs/reference/waveform.md gives the format.
///
/// Times are in samples of the node's own clock, and frequencies in radians per symbol,
/// unless a name says otherwise.
namespace gr::wplnc::waveform {

/// The transmitter number of the first relay. Sources are 0 to 3, and relays 4 to 7. "The
/// relay" means the first: its clock defines the slots, and the sources act on its feedback.
constexpr int relay_transmitter = max_sources;
constexpr bool is_relay(int transmitter) { return transmitter >= relay_transmitter; }
/// The transmitter number of whichever destination sends in the control slot. Its burst is like
/// a relay's.
constexpr int control_transmitter = relay_transmitter + max_relays;

constexpr int max_stages = 32;

constexpr int preamble_symbols = 128;
constexpr int header_symbols = 256;
/// The length of a header that also has the link layer's fields.
constexpr int long_header_symbols = 384;
/// The symbols between two groups of pilots. A group follows each such block of the body, which
/// is the header and then the data.
constexpr int block_symbols = 64;
/// The pilots in a group.
constexpr int group_symbols = 4;
/// The root-raised-cosine pulse is truncated this many symbols to either side.
constexpr int pulse_reach = 8;
/// The roll-off factor of the root-raised-cosine pulse.
constexpr double rolloff = 0.35;
/// The upper limit of Settings::amplitude.
constexpr double highest_amplitude = 0.25;

/// How the closed loop treats the relative phase of the sources at the relay.
enum class PhaseControl : uint8_t {
    /// Holds the phase while the relay sees that this works, and rotates it otherwise.
    automatic,
    /// Aligns the sources' phases by pre-correction.
    hold,
    /// Rotates the phase from symbol to symbol, which gives the mean rate over all phases.
    sweep,
    /// Corrects neither phase nor gain, but only timing and frequency.
    free,
};

enum class Kind : uint8_t { single_carrier, ofdm };

/// What OFDM sources pre-correct in each group of subcarriers, from the relay's feedback.
enum class Precoding : uint8_t { none, phase, phase_and_level };

/// The kinds of slot in a round: multiple access (MAC), a relay's broadcast, and control.
enum class Slot : uint8_t { mac, broadcast, control };

/// The waveform and TDMA parameters, which all nodes of a network must share.
struct Settings {
    /// The data symbols in a source's burst.
    int symbols = 4096;
    /// The data symbols in the relay's bursts; 0 for as many as in a source's.
    int broadcast_symbols = 0;
    int samples_per_symbol = 2;
    int sources = 2;
    /// The guard interval between the last symbol of one burst and the first of the next.
    int guard_symbols = 48;
    /// The number of rounds before round 0. They carry no data, and let the closed loop lock.
    int training_rounds = 20;
    /// The relay answers round n in round n + relay_delay.
    int relay_delay = 1;
    /// In samples per second.
    double sample_rate = 1e6;
    /// The carrier frequency.
    double frequency_hz = 2.4e9;
    /// The largest carrier frequency offset (CFO) that the preamble search covers, either way.
    double max_offset_hz = 12e3;
    /// When the first training round starts, on the relay's clock.
    double start_seconds = 0.02;
    /// The rms of a burst before gain control, where full scale is 1.
    double amplitude = 0.25;
    /// Whether all radios share a frequency and time reference. If not, the other nodes take
    /// their time and frequency from the relay's bursts.
    bool shared_clock = true;
    /// Whether the loop is closed: the sources pre-correct their bursts from the relay's
    /// feedback.
    bool loop = true;
    PhaseControl phase = PhaseControl::automatic;
    /// The number of relays, each with a broadcast slot. With 0, the sources' receiver has one
    /// such slot for its feedback alone.
    int relays = 1;
    /// For nodes that start independently, in real time: each joins at the current round, and
    /// reports nothing for the earlier ones.
    bool late_start = false;
    /// Whether the loop aligns the sources in time. If not, they keep their delays, and a relay
    /// reads each at its own timing.
    bool timing_loop = true;
    /// The number of equal fading blocks in a source's data, each with its own channel
    /// estimate.
    int fades = 1;
    /// The number of MAC slots in a graph's round, or 0 if the network is no graph. In a graph,
    /// `sources` counts the signatures.
    int stages = 0;
    /// The number of broadcast slots after a graph's stages. They carry its beacons and
    /// feedback, and no data.
    int feedback_slots = 0;
    /// The sources share one oscillator and the relay has another, so the loop aligns their
    /// carriers to the first source's.
    bool coherent_sources = false;
    /// Single carrier or OFDM. Both begin with the same single-carrier preamble, whose symbol
    /// is the unit of delays, frequencies and the guard.
    Kind kind = Kind::single_carrier;
    /// For OFDM: the length of the FFT, which is 128, 256 or 512.
    int fft_size = 128;
    /// For OFDM: the length of the cyclic prefix, in samples; 0 stands for fft_size / 8.
    int cyclic_prefix = 0;
    /// For OFDM: what the sources pre-correct in each group of subcarriers.
    Precoding precoding = Precoding::none;
    /// Source A has the first half of the data to itself and B the second, so that a
    /// single-carrier receiver can equalise each.
    bool turns = false;
    /// The headers also carry the link layer's fields: the mode, reports and acknowledgements.
    bool link_headers = false;
    /// The network's identifier, from 0 to 65535. The headers of another network fail their
    /// CRC.
    int network = 0;
    /// The round ends in a slot for the link headers of destinations that send no data.
    bool control_slot = false;
    /// Lets any round move a third of the broadcast slot to the MAC slot, as three-slot
    /// relaying needs. A burst takes the length that its frame needs, and its header says
    /// which.
    bool flexible = false;
    /// Shortens the delay of the phase feedback. The phase is measured on the start of a burst,
    /// and each side answers the other's header before that burst has ended. That leaves half a
    /// round less for answering.
    bool quick_loop = false;
    /// Lets gain control only lower a source's power, and never raise it.
    bool equal_peak = false;
    /// On a single carrier: gives all samples of a burst one magnitude, so that they pass a
    /// saturated amplifier. It suits constant-modulus symbols whose phase moves slowly.
    /// Receivers need not know.
    bool constant_envelope = false;
};

/// Validated Settings, with the sizes and times that follow from them. Sizes are those of the
/// MAC slot; of() gives another slot's.
class Format : public Settings
{
public:
    explicit Format(const Settings& settings);

    /// A format whose sizes are those of `slot`. Its times are not valid.
    Format of(Slot slot) const;
    /// The result of of() for the slot in which this transmitter sends.
    Format of_transmitter(int transmitter) const
    {
        return of(transmitter == control_transmitter ? Slot::control
                  : is_relay(transmitter)            ? Slot::broadcast
                                                     : Slot::mac);
    }

    /// The other layout of a flexible round: 4/3 of `symbols` in the MAC slot, and 2/3 in the
    /// broadcast.
    Format shifted() const;

    /// The length of the header, in symbols.
    int header_length() const { return link_headers ? long_header_symbols : header_symbols; }
    /// How many bytes of this transmitter's header are the link layer's.
    int link_bytes(int transmitter) const;
    /// The header and data symbols of a burst, without the preamble and pilots.
    int body_symbols() const { return header_length() + symbols; }
    int pilot_groups() const { return (body_symbols() + block_symbols - 1) / block_symbols; }
    /// The length of a whole burst, in symbols.
    int burst_symbols() const;
    int slot_symbols() const { return burst_symbols() + guard_symbols; }
    int broadcast_slots() const { return std::max(1, relays); }
    /// How many of the relays' preambles may be in use.
    int broadcast_preambles() const
    {
        return feedback_slots > 0 ? max_relays : broadcast_slots();
    }
    /// Whether this transmitter number exists in the network.
    bool has_transmitter(int transmitter) const;
    /// The length of a round, in symbols: all its slots with their guards.
    int round_symbols() const;
    int64_t round_samples() const { return int64_t{round_symbols()} * samples_per_symbol; }
    /// How far `amplitude` lies below highest_amplitude.
    double headroom_db() const;
    /// The energy of a data symbol, over the burst's mean power per sample.
    double symbol_energy() const;
    /// How far fading alone may move a sender's measured arrival time, in samples.
    double timing_scatter() const { return kind == Kind::ofdm ? cyclic_prefix / 4.0 : 0; }
    /// In symbols per second.
    double symbol_rate() const { return sample_rate / samples_per_symbol; }
    /// How early or late a burst may be, in symbols, and still lie within its slot.
    int timing_margin() const { return guard_symbols / 2 - pulse_reach; }

    Round first_round() const { return -training_rounds; }
    /// The rounds that a source takes to react: it acts in round n + source_lead() on the
    /// relay's burst of round n.
    int source_lead() const { return relay_delay + 1; }
    /// The time of the first symbol of a slot's burst, in samples of the relay's clock.
    double burst_time(Round round, Slot slot, int relay = 0) const;
    /// The time of the first symbol of a graph's stage, in samples.
    double stage_time(Round round, int stage) const;
    /// The first sample of the slot whose burst is due at this time.
    int64_t slot_start(double burst_time) const;

    /// Converts a frequency from radians per symbol to Hz.
    double to_hz(double frequency) const;
    /// The symbol period over the nominal one, for an oscillator whose carrier is off by
    /// `frequency` radians per symbol.
    double stretch(double frequency) const { return 1 / (1 + to_hz(frequency) / frequency_hz); }

    /// The number of groups of known symbols in a single-carrier burst: the preamble's, and
    /// then the pilots.
    int known_groups() const { return preamble_symbols / group_symbols + pilot_groups(); }
    /// The index of a known group's first symbol in a single-carrier burst.
    int group_start(int group) const;

    /// The index of a data symbol in a single-carrier burst.
    int data_place(int symbol) const;
    /// The index at which a fading block begins in a single-carrier burst. The first block
    /// includes the preamble and the header.
    int fade_start(int fade) const;

    /// As header_in(), for a format without link headers.
    static Samples header_of(std::span<const Sample> burst);
    /// Extracts the header's values from one value for each symbol of a single-carrier burst.
    Samples header_in(std::span<const Sample> burst) const;
    /// Extracts the data's values from one value for each symbol of a single-carrier burst.
    Samples data_of(Samples burst) const;
};

/// A transmitter's preamble, as chips of +1 and -1. Its pilots repeat them group by group, and
/// in each group the sources are orthogonal.
std::span<const float, preamble_symbols> chips(int transmitter);

/// Known symbol `i` of group `group`.
inline float chip(int transmitter, int group, int i)
{
    return chips(transmitter)[(group * group_symbols + i) % preamble_symbols];
}

/// The phase step from one data symbol to the next, in radians, of a source that rotates its
/// phase: 2 pi * 7 * transmitter / 31.
double sweep_step(int transmitter);

} // namespace gr::wplnc::waveform

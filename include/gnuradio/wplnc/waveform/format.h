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

/// Sources are transmitters 0 to 3, and relays 4 to 7. "The relay" is the first: its clock
/// defines the slots, and the sources act on its feedback.
constexpr int relay_transmitter = max_sources;
constexpr bool is_relay(int transmitter) { return transmitter >= relay_transmitter; }
/// Whichever destination has its turn in the control slot. Its burst is like a relay's.
constexpr int control_transmitter = relay_transmitter + max_relays;

constexpr int max_stages = 32;

constexpr int preamble_symbols = 128;
constexpr int header_symbols = 256;
/// With the link layer's fields.
constexpr int long_header_symbols = 384;
/// A group of pilots follows each block of the body, which is the header and then the data.
constexpr int block_symbols = 64;
constexpr int group_symbols = 4;
/// A pulse reaches this many symbols to either side.
constexpr int pulse_reach = 8;
constexpr double rolloff = 0.35;
constexpr double highest_amplitude = 0.25;

/// What to do about the phase between the sources.
enum class PhaseControl : uint8_t {
    /// Hold it while the relay sees that this works, and rotate it otherwise.
    automatic,
    hold,
    /// Rotate it from symbol to symbol, for the mean rate over all phases.
    sweep,
    /// Leave it, and the gains, as the channel has them.
    free,
};

enum class Kind : uint8_t { single_carrier, ofdm };

/// What OFDM sources set in each group of subcarriers, from the relay's feedback.
enum class Precoding : uint8_t { none, phase, phase_and_level };

/// The parts of a round.
enum class Slot : uint8_t { mac, broadcast, control };

/// What all nodes of a network agree on.
struct Settings {
    int symbols = 4096;
    /// The data symbols in the relay's bursts; 0 for as many as in a source's.
    int broadcast_symbols = 0;
    int samples_per_symbol = 2;
    int sources = 2;
    /// Between the last symbol of one slot and the first of the next.
    int guard_symbols = 48;
    /// Rounds -training_rounds to -1 carry no data.
    int training_rounds = 20;
    /// The relay answers round n in round n + relay_delay.
    int relay_delay = 1;
    double sample_rate = 1e6;
    double frequency_hz = 2.4e9;
    double max_offset_hz = 12e3;
    /// When the first training round starts, on the relay's clock.
    double start_seconds = 0.02;
    /// The rms of a burst before gain control, where full scale is 1.
    double amplitude = 0.25;
    /// Without it, the other nodes take their time and frequency from the relay's bursts.
    bool shared_clock = true;
    /// Whether sources act on the relay's feedback.
    bool loop = true;
    PhaseControl phase = PhaseControl::automatic;
    /// Each has a broadcast slot. With 0, the sources' receiver has one for its feedback alone.
    int relays = 1;
    /// For nodes that start by themselves, on the wall clock: each joins at the round that is
    /// on, and says nothing of those before.
    bool late_start = false;
    /// Without it the sources keep their delays, and a relay reads each at its own time.
    bool timing_loop = true;
    /// A source's data lies in this many equal shares, each with a gain of its own.
    int fades = 1;
    /// For a graph, whose round is so many MAC slots; `sources` then counts its signatures.
    int stages = 0;
    /// Broadcast slots without data after a graph's stages, for its beacons and its feedback.
    int feedback_slots = 0;
    /// The sources share one oscillator and the relay has another, so the loop aligns their
    /// carriers to the first source's.
    bool coherent_sources = false;
    /// Both kinds begin with the same preamble. Delays, frequencies and the guard count in its
    /// symbols.
    Kind kind = Kind::single_carrier;
    /// These three are for OFDM. The prefix is in samples, and 0 stands for fft_size / 8.
    int fft_size = 128;
    int cyclic_prefix = 0;
    Precoding precoding = Precoding::none;
    /// Source A has the first half of the data to itself and B the second, so that a
    /// single-carrier receiver can equalise each.
    bool turns = false;
    /// The headers also carry the link layer's fields: the mode, reports and acknowledgements.
    bool link_headers = false;
    /// From 0 to 65535. The headers of another network fail their CRC.
    int network = 0;
    /// The round ends in a slot for the link headers of destinations that send no data.
    bool control_slot = false;
    /// In any round the MAC slot may take a third of the broadcast's, as three-slot relaying
    /// needs. A burst is as long as its frame asks, and its header says so.
    bool flexible = false;
    /// The phase is measured on the head of a burst, and each side answers the other's header
    /// before its burst has ended. That leaves half a round less for answering.
    bool quick_loop = false;
    /// Gain control never raises a source.
    bool equal_peak = false;
    /// On a single carrier: a burst's samples all have one size, and so pass a saturated
    /// amplifier. It suits symbols of one size whose phase moves slowly. Receivers need not
    /// know.
    bool constant_envelope = false;
};

/// Checked settings, and the sizes and times that follow from them.
class Format : public Settings
{
public:
    explicit Format(const Settings& settings);

    /// The sizes below are those of the MAC slot. This gives a format in which they are those
    /// of `slot`, and whose times mean nothing.
    Format of(Slot slot) const;
    Format of_transmitter(int transmitter) const
    {
        return of(transmitter == control_transmitter ? Slot::control
                  : is_relay(transmitter)            ? Slot::broadcast
                                                     : Slot::mac);
    }

    /// The other layout of a flexible round, with the long MAC slot.
    Format shifted() const;

    int header_length() const { return link_headers ? long_header_symbols : header_symbols; }
    /// How many bytes of this transmitter's header are the link layer's.
    int link_bytes(int transmitter) const;
    int body_symbols() const { return header_length() + symbols; }
    int pilot_groups() const { return (body_symbols() + block_symbols - 1) / block_symbols; }
    int burst_symbols() const;
    int slot_symbols() const { return burst_symbols() + guard_symbols; }
    int broadcast_slots() const { return std::max(1, relays); }
    /// How many of the relays' preambles may be in use.
    int broadcast_preambles() const
    {
        return feedback_slots > 0 ? max_relays : broadcast_slots();
    }
    bool has_transmitter(int transmitter) const;
    int round_symbols() const;
    int64_t round_samples() const { return int64_t{round_symbols()} * samples_per_symbol; }
    /// How far the amplitude could be raised.
    double headroom_db() const;
    /// The energy of a data symbol, in samples of the burst's mean power.
    double symbol_energy() const;
    /// In samples: how far a sender's measured time may move by fading alone.
    double timing_scatter() const { return kind == Kind::ofdm ? cyclic_prefix / 4.0 : 0; }
    double symbol_rate() const { return sample_rate / samples_per_symbol; }
    /// How early or late a burst may be, in symbols, and still lie within its slot.
    int timing_margin() const { return guard_symbols / 2 - pulse_reach; }

    Round first_round() const { return -training_rounds; }
    /// A source acts in round n + source_lead() on the relay's burst of round n.
    int source_lead() const { return relay_delay + 1; }
    /// The time of a burst's first symbol, on the relay's clock.
    double burst_time(Round round, Slot slot, int relay = 0) const;
    double stage_time(Round round, int stage) const;
    /// The first sample of the slot whose burst is due at this time.
    int64_t slot_start(double burst_time) const;

    double to_hz(double frequency) const;
    /// How much longer an oscillator's symbols last, when its carrier is off by `frequency`.
    double stretch(double frequency) const { return 1 / (1 + to_hz(frequency) / frequency_hz); }

    /// The rest is of the single-carrier burst. Known symbols come in groups: those of the
    /// preamble, and then the pilots.
    int known_groups() const { return preamble_symbols / group_symbols + pilot_groups(); }
    int group_start(int group) const;

    /// Where a data symbol lies in the burst.
    int data_place(int symbol) const;
    /// Where a fade begins in the burst. The first has the preamble and the header too.
    int fade_start(int fade) const;

    /// These pick from a value for each symbol of the burst; the first, without link headers.
    static Samples header_of(std::span<const Sample> burst);
    Samples header_in(std::span<const Sample> burst) const;
    Samples data_of(Samples burst) const;
};

/// The +1 and -1 of a transmitter's preamble. Its pilots repeat them group by group, and in
/// each group the sources are orthogonal.
std::span<const float, preamble_symbols> chips(int transmitter);

/// Known symbol `i` of group `group`.
inline float chip(int transmitter, int group, int i)
{
    return chips(transmitter)[(group * group_symbols + i) % preamble_symbols];
}

/// The phase rotation from one data symbol to the next, of a source that rotates its phase.
double sweep_step(int transmitter);

} // namespace gr::wplnc::waveform

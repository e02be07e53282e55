// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/air/medium.h>

#include "air/delay_line.h"
#include "channel/rice.h"
#include "core/dsp.h"
#include "core/memory.h"
#include "core/require.h"
#include "core/units.h"

#include <algorithm>
#include <deque>

namespace gr::wplnc::air {

struct Medium::Radio : Node {
    Radio(Node node, const RandomSequence& random, const RandomSequence& of_oscillator)
        : Node(std::move(node)), noise(random.branch("noise")),
          interference(random.branch("interference")),
          tx_phase_noise(phase_walk, of_oscillator.branch("tx")),
          rx_phase_noise(phase_walk, of_oscillator.branch("rx")),
          silent_until(std::llround(clock_offset)), received_until(silent_until)
    {
        require_range("ppm", ppm, -100, 100);
        require_range("clock_offset", clock_offset, 0, 1e12);
        require_range("phase_walk", phase_walk, 0, 1);
        require_range("noise_var", noise_var, 0, 1e12);
        for (const Gap& gap : gaps) {
            require_range("a gap's length", gap.count, 1, 1 << 24);
        }
        for (const Interferer& each : interferers) {
            require_range("an interferer's power", each.power, 0, 1e12);
            require_range("an interferer's share", each.share, 1e-9, 1);
            require_range("an interferer's length", each.length, 1, 1 << 30);
            require_range("an interferer's frequency", each.frequency.value_or(0), -pi, pi);
        }
    }

    double rate() const { return 1 + ppm * 1e-6; }
    double to_true(double own) const { return (own - clock_offset) / rate(); }
    double to_own(double time) const { return clock_offset + time * rate(); }

    /// A node that also sends must see time pass, or it and the air would wait for each other.
    /// So it gets one sample now and then, well within the shortest slot.
    void interrupt_long_gaps()
    {
        constexpr int64_t longest = 511;
        std::vector<Gap> pieces;
        for (const auto [first, count] : gaps) {
            for (int64_t at = 0; at < count; at += longest + 1) {
                pieces.push_back({first + at, std::min(longest, count - at)});
            }
        }
        gaps = std::move(pieces);
    }

    /// Skips any gap that has begun, and returns the start of the next, or `horizon`.
    int64_t next_unbroken(int64_t horizon, double origin)
    {
        for (; !gaps.empty(); gaps.pop_back()) {
            const int64_t first = gaps.back().first + std::llround(origin * rate());
            if (first > received_until) {
                return std::min(horizon, first);
            }
            received_until = std::max(received_until, first + gaps.back().count);
        }
        return horizon;
    }

    RandomSequence noise;
    RandomSequence interference;
    PhaseNoise tx_phase_noise;
    PhaseNoise rx_phase_noise;
    int64_t silent_until;
    int64_t received_until;
};

struct Medium::Route : Link {
    Route(Link link, const Radio& sending, const Radio& receiving, const RandomSequence& random)
        : Link(std::move(link)), sender(&sending), receiver(&receiving),
          fading(random.branch("fading")), phase_noise(phase_walk, random.branch("walk"))
    {
        require(!paths.empty(), "the link from ", from, " to ", to, " has no path");
        for (const Path& path : paths) {
            require_range("delay", path.delay, -64, 4096);
        }
        require_range("phase_walk", phase_walk, 0, 1);
        for (const double time : fade_times) {
            require_range("a fade's time", time, 0, 1e9);
        }
        require_range("rice_factor", rice_factor, 0, never);
        if (multipath) {
            delay_line.emplace(*multipath);
        }
    }

    /// When the sender's sample arrives, on the receiver's clock.
    double arrival(int64_t sent, double delay) const
    {
        return receiver->to_own(sender->to_true(static_cast<double>(sent)) + delay);
    }

    int64_t first_touched_by(int64_t sent) const
    {
        return first_on_paths(sent) - (delay_line ? interpolator_reach : 0);
    }

    int64_t first_on_paths(int64_t sent) const
    {
        const double delay = std::ranges::min(paths, {}, &Path::delay).delay;
        return std::llround(std::floor(arrival(sent, delay))) - interpolator_reach;
    }

    std::complex<double> factor_at(double time) const
    {
        const auto next = std::ranges::upper_bound(changes, time, {}, &Change::time);
        return next == changes.begin() ? 1 : std::prev(next)->factor;
    }

    std::complex<double> fade(size_t path, size_t within_burst) const
    {
        if (rice_factor == never) {
            return 1;
        }
        const RandomSequence first = fading.branch(path);
        const RandomSequence random = within_burst == 0 ? first : first.branch(within_burst);
        const double phase = is_incoherent ? random.branch("phase").angle(bursts) : 0;
        return rice_gain(rice_factor, phase, random, bursts - 1);
    }

    /// Applies the later fades to samples that arrive from `start` on and have the first.
    void fade_anew(size_t path, int64_t start, Samples& samples) const
    {
        for (size_t i = 0; i < fade_times.size(); ++i) {
            const double from = arrival(burst_start, paths[path].delay) + fade_times[i];
            const auto first =
                std::clamp<int64_t>(std::llround(from) - start, 0, std::ssize(samples));
            dsp::rotate(std::span(samples).subspan(first), fade(path, i + 1) / fade(path, i),
                        0);
        }
    }

    void forget_before(int64_t time)
    {
        std::erase_if(arriving, [&](const Stretch& burst) {
            return burst.first + std::ssize(burst.samples) <= time;
        });
    }

    const Radio* sender;
    const Radio* receiver;
    RandomSequence fading;
    PhaseNoise phase_noise;
    std::optional<DelayLine> delay_line;
    uint64_t bursts = 0;
    int64_t burst_start = 0;
    /// Kept apart until they are received, so that they are always summed in one order.
    std::deque<Stretch> arriving;
};

Medium::Medium(std::vector<Node> nodes,
               std::vector<Link> links,
               double sample_rate,
               double frequency_hz,
               uint64_t seed)
    : d_sample_rate(sample_rate), d_frequency_hz(frequency_hz)
{
    require_range("sample_rate", sample_rate, 1, 1e12);
    require_range("frequency_hz", frequency_hz, 0, 1e12);
    reuse_frame_buffers();
    const RandomSequence random = RandomSequence(seed).branch("air");
    for (Node& node : nodes) {
        const RandomSequence own = random.branch(node.name);
        const RandomSequence of_oscillator =
            node.oscillator.empty() ? own : random.branch(node.oscillator);
        d_radios.emplace_back(std::move(node), own, of_oscillator);
    }
    for (Link& link : links) {
        const Radio& sender = radio(link.from);
        const Radio& receiver = radio(link.to);
        d_routes.emplace_back(std::move(link), sender, receiver,
                              random.branch(sender.name + ">" + receiver.name));
    }
    for (Radio& node : d_radios) {
        if (std::ranges::count(d_routes, &node, &Route::sender) > 0) {
            node.interrupt_long_gaps();
        }
        // The earliest gap goes last, where it can be popped.
        std::ranges::sort(node.gaps, std::greater(), &Gap::first);
    }
}

Medium::~Medium() = default;

Medium::Radio& Medium::radio(const std::string& name)
{
    const auto found = std::ranges::find(d_radios, name, &Radio::name);
    require(found != d_radios.end(), "the air has no node named '", name, "'");
    return *found;
}

std::vector<std::string> Medium::nodes() const
{
    std::vector<std::string> names(d_radios.size());
    std::ranges::transform(d_radios, names.begin(), &Radio::name);
    return names;
}

double Medium::noise_var(const std::string& node) { return radio(node).noise_var; }

double Medium::own_time(const std::string& node, double time)
{
    return radio(node).to_own(time);
}

double Medium::true_time(const std::string& node, double reading)
{
    return radio(node).to_true(reading);
}

void Medium::set_origin(double time)
{
    require_range("the origin", time, 0, 1e18);
    d_origin = time;
}

void Medium::take_changes_of(const Medium& other)
{
    const auto have_same_ends = [](const Route& own, const Route& theirs) {
        return own.from == theirs.from && own.to == theirs.to;
    };
    require(std::ranges::equal(d_routes, other.d_routes, have_same_ends),
            "the other medium has other links");
    for (size_t i = 0; i < d_routes.size(); ++i) {
        d_routes[i].changes = other.d_routes[i].changes;
    }
}

bool Medium::transmit(const std::string& node,
                      int64_t first,
                      std::span<const Sample> samples,
                      bool continues)
{
    Radio& sender = radio(node);
    if (first < sender.silent_until) {
        return false;
    }
    stay_silent(node, first);
    sender.silent_until += std::ssize(samples);
    Samples sent(samples.begin(), samples.end());
    distort(sender.tx, sent);
    sender.tx_phase_noise.apply(first, sent);
    for (Route& route : d_routes) {
        if (route.sender == &sender) {
            route.bursts += continues ? 0 : 1;
            route.burst_start = continues ? route.burst_start : first;
            carry(route, first, sent);
        }
    }
    return true;
}

void Medium::carry(Route& route, int64_t first, std::span<const Sample> samples) const
{
    const Radio& sender = *route.sender;
    const Radio& receiver = *route.receiver;
    const double latest = std::ranges::max(route.paths, {}, &Path::delay).delay;
    const int64_t start = route.first_on_paths(first);
    const auto count =
        static_cast<size_t>(std::llround(route.arrival(first + std::ssize(samples), latest)) +
                            interpolator_reach - start);
    const double start_time = receiver.to_true(static_cast<double>(start));
    const double cfo =
        two_pi * (d_frequency_hz / d_sample_rate) * (sender.ppm - receiver.ppm) * 1e-6;
    const std::complex<double> common =
        route.factor_at(start_time - d_origin) * std::polar(1.0, cfo * start_time);

    Samples sum;
    for (size_t i = 0; i < route.paths.size(); ++i) {
        const Path& path = route.paths[i];
        Samples part = resample(
            samples, sender.to_own(start_time - path.delay) - static_cast<double>(first),
            sender.rate() / receiver.rate(), count);
        dsp::rotate(part, common * path.gain * route.fade(i, 0), cfo / receiver.rate());
        route.fade_anew(i, start, part);
        if (i > 0) {
            dsp::add(part, sum.data());
        }
        sum = std::move(part);
    }
    route.phase_noise.apply(start, sum);
    Stretch arriving{start, std::move(sum)};
    if (route.delay_line) {
        const double began = sender.to_true(static_cast<double>(route.burst_start));
        arriving = route.delay_line->apply(arriving, began - d_origin, start_time - began);
    }
    route.arriving.push_back(std::move(arriving));
}

void Medium::stay_silent(const std::string& node, int64_t until)
{
    // Beyond this a double no longer resolves fractions of a sample.
    require_range("the time in samples", until, -(int64_t{1} << 46), int64_t{1} << 46);
    Radio& sender = radio(node);
    sender.silent_until = std::max(sender.silent_until, until);
}

Stretch Medium::receive(const std::string& node, size_t most, int64_t until)
{
    Radio& receiver = radio(node);
    const auto is_incoming = [&](const Route& route) { return route.receiver == &receiver; };
    require(std::ranges::any_of(d_routes, is_incoming), "no link leads to '", node, "'");
    int64_t end = until;
    for (const Route& route : d_routes) {
        if (is_incoming(route)) {
            end = std::min(end, route.first_touched_by(route.sender->silent_until));
        }
    }
    end = receiver.next_unbroken(end, d_origin);
    const int64_t first = receiver.received_until;
    Samples samples(std::min<size_t>(std::max<int64_t>(end - first, 0), most));
    end = receiver.received_until += std::ssize(samples);

    for (Route& route : d_routes) {
        if (!is_incoming(route)) {
            continue;
        }
        for (const Stretch& burst : route.arriving) {
            const int64_t from = std::max(first, burst.first);
            const int64_t to = std::min(end, burst.first + std::ssize(burst.samples));
            if (from < to) {
                dsp::add(std::span(samples).subspan(from - first, to - from),
                         &burst.samples[from - burst.first]);
            }
        }
        route.forget_before(end);
    }
    receiver.rx_phase_noise.apply(first, samples);
    if (receiver.noise_var > 0 && !samples.empty()) {
        receiver.noise.add_noise(samples, static_cast<float>(receiver.noise_var), first);
    }
    for (size_t i = 0; i < receiver.interferers.size(); ++i) {
        interfere(receiver.interferers[i], receiver.interference.branch(i), first, samples);
    }
    distort(receiver.rx, samples);
    return {first, std::move(samples)};
}

void Medium::pass_over(const std::string& node, int64_t until)
{
    Radio& receiver = radio(node);
    receiver.received_until = std::max(receiver.received_until, until);
    for (Route& route : d_routes) {
        if (route.receiver == &receiver) {
            route.forget_before(until);
        }
    }
}

} // namespace gr::wplnc::air

// SPDX-License-Identifier: GPL-3.0-or-later
#include "lattice/cclc_stack.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace gr::wplnc::lattice {
namespace {

/// These two keep a spike, or a noise estimate that is too low, from ruling out the true path.
constexpr float least_stack_variance = 0.02F;
constexpr float least_exponent = -12;
/// As shares of all weight: a lighter path is counted but never extended, and the search ends
/// when the rivals of the best first integer have less.
constexpr double negligible_path = 3e-4;
constexpr double negligible_rivals = 1e-3;

Complex offset_of(int branch)
{
    const int across = branch / 3;
    return {across - 1.0, branch % 3 - 1.0};
}

} // namespace

Complex central_integer(Complex value, Complex isi, double side)
{
    const double reach = (side - 3) / 2;
    return {std::floor(std::clamp(value.real(), -reach, reach) - isi.real() + 0.5),
            std::floor(std::clamp(value.imag(), -reach, reach) - isi.imag() + 0.5)};
}

StackDecoder::Step StackDecoder::step_of(const RowSymbol& symbol) const
{
    const float variance = std::max(symbol.variance, least_stack_variance);
    const double width = std::sqrt(variance);
    const double most = d_side / 2 + 2 * width;
    const Complex value(std::clamp(symbol.value.real(), -most, most),
                        std::clamp(symbol.value.imag(), -most, most));
    // The mean likelihood on an axis: the share of the noise density that lies in the square.
    const auto inside = [&](double at) {
        return (std::erf((d_side / 2 - at) / width) + std::erf((d_side / 2 + at) / width)) / 2;
    };
    const double mean = std::isinf(d_side) ? 1 : inside(value.real()) * inside(value.imag());
    return {value, -1 / variance,
            static_cast<float>(std::sqrt(std::numbers::inv_pi / (variance * mean)))};
}

StackDecoder::Branches StackDecoder::branches(const RowFilter& filter, const Step& step) const
{
    const Complex isi = filter.isi();
    Branches all{central_integer(step.value, isi, d_side), {}};
    const auto densities = [&](double residual) {
        std::array<float, 3> values{};
        for (int i = 0; i < 3; ++i) {
            const auto noise = static_cast<float>(residual - (i - 1));
            values[i] =
                step.peak * std::exp(std::max(step.slope * noise * noise, least_exponent));
        }
        return values;
    };
    const Complex residual = step.value - isi - all.centre;
    const std::array across = densities(residual.real());
    const std::array up = densities(residual.imag());
    for (size_t i = 0; i < all.weights.size(); ++i) {
        all.weights[i] = across[i / 3] * up[i % 3];
    }
    return all;
}

void StackDecoder::push(const Path& path, double total)
{
    if (path.weight > negligible_path * total) {
        d_stack.push_back(path);
        std::push_heap(d_stack.begin(), d_stack.end());
    }
}

Extrinsics StackDecoder::search(const RowFilter& filter, std::span<const RowSymbol> symbols)
{
    d_steps.assign(1, step_of(symbols.front()));
    const Branches first = branches(filter, d_steps.front());
    std::array<double, 9> sums{};
    std::ranges::copy(first.weights, sums.begin());
    double total = std::reduce(sums.begin(), sums.end());
    d_nodes.assign(1, {filter, first.centre, 0});
    d_stack.clear();
    for (size_t i = 0; i < sums.size(); ++i) {
        const auto branch = static_cast<uint8_t>(i);
        push({sums[i], 0, branch, branch}, total);
    }
    while (!d_stack.empty() && d_stack.size() + d_nodes.size() < d_size) {
        const Path best = d_stack.front();
        if (sums[best.first_branch] > (1 - negligible_rivals) * total) {
            break;
        }
        std::pop_heap(d_stack.begin(), d_stack.end());
        d_stack.pop_back();
        Node node = d_nodes[best.parent];
        if (++node.length == symbols.size()) {
            continue;
        }
        if (node.length == d_steps.size()) {
            d_steps.push_back(step_of(symbols[node.length]));
        }
        node.filter.take(node.centre + offset_of(best.branch));
        const Branches next = branches(node.filter, d_steps[node.length]);
        const double gain =
            best.weight * (std::reduce(next.weights.begin(), next.weights.end(), 0.0) - 1);
        sums[best.first_branch] += gain;
        total += gain;
        for (size_t i = 0; i < next.weights.size(); ++i) {
            push({best.weight * next.weights[i], static_cast<uint32_t>(d_nodes.size()),
                  static_cast<uint8_t>(i), best.first_branch},
                 total);
        }
        d_nodes.push_back({node.filter, next.centre, node.length});
    }
    Extrinsics extrinsics{};
    for (size_t i = 0; i < sums.size(); ++i) {
        extrinsics[i] = static_cast<float>(std::clamp(sums[i] / first.weights[i], 1e-12, 1e12));
    }
    return extrinsics;
}

} // namespace gr::wplnc::lattice

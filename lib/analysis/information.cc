// SPDX-License-Identifier: GPL-3.0-or-later
//
// I = h(y) - h(noise). Each point adds its Gaussian to the few grid cells around it, one row
// of the grid at a time, so the work follows the number of points and not the SNR.
#include "analysis/information.h"

#include "core/require.h"
#include "core/units.h"

#include <algorithm>
#include <array>

namespace gr::wplnc::analysis {
namespace {

/// The cell size, in standard deviations of the noise on one axis.
constexpr double grid_step = 0.75;
constexpr int gaussian_cells = 14;
constexpr double least_noise = 1e-6;
/// Points closer than this many cells are merged.
constexpr double resolution = 1.0 / 1024;

/// A Gaussian on one axis: the probability of each cell from `first` on.
struct Gaussian {
    int first;
    std::array<double, gaussian_cells> cells{};

    explicit Gaussian(double centre) : first(static_cast<int>(centre) - gaussian_cells / 2 + 1)
    {
        for (int i = 0; i < gaussian_cells; ++i) {
            const double distance = (first + i - centre) * grid_step;
            cells[i] = grid_step * std::exp(-square(distance) / 2) / std::sqrt(two_pi);
        }
    }
};

struct Component {
    Gaussian rows;
    Gaussian columns;
    double probability;
};

/// The Gaussian mixture's components, sorted by row. `middle` is the cell of 0 on both axes.
std::vector<Component> place(std::span<const Sample> points, double cell_size, int middle)
{
    const auto snap = [&](double value) {
        return middle + std::round(value / cell_size / resolution) * resolution;
    };
    std::vector<std::pair<double, double>> places;
    for (const Sample point : points) {
        places.emplace_back(snap(point.imag()), snap(point.real()));
    }
    std::ranges::sort(places);

    std::vector<Component> components;
    for (size_t i = 0; i < places.size(); ++i) {
        if (i == 0 || places[i] != places[i - 1]) {
            components.push_back({Gaussian(places[i].first), Gaussian(places[i].second), 0});
        }
        components.back().probability += 1 / static_cast<double>(places.size());
    }
    return components;
}

/// `cells` is all zeros before and after.
double
entropy_of_row(std::span<const Component> components, int row, std::vector<double>& cells)
{
    for (const Component& component : components) {
        const double height =
            component.probability * component.rows.cells[row - component.rows.first];
        for (int i = 0; i < gaussian_cells; ++i) {
            cells[component.columns.first + i] += height * component.columns.cells[i];
        }
    }
    double entropy = 0;
    for (const Component& component : components) {
        for (double& cell : std::span(cells).subspan(component.columns.first, gaussian_cells)) {
            if (cell > 0) {
                entropy -= cell * std::log2(cell);
                cell = 0;
            }
        }
    }
    return entropy;
}

} // namespace

double mutual_information(std::span<const Sample> points, double noise_var)
{
    require(!points.empty(), "there are no points");
    require(std::isfinite(noise_var) && noise_var > 0, "noise_var is ", noise_var,
            "; it must be positive and finite");
    double largest = 0;
    for (const std::complex<double> point : points) {
        require(std::isfinite(std::norm(point)), "the points must be finite");
        largest = std::max(largest, std::norm(point));
    }
    const double cell_size =
        grid_step * std::sqrt(std::max(noise_var, least_noise * largest) / 2);
    const int middle = static_cast<int>(std::sqrt(largest) / cell_size) + gaussian_cells;
    const std::vector<Component> components = place(points, cell_size, middle);

    std::vector<double> cells(size_t{2} * middle);
    double entropy = 0;
    auto first = components.begin();
    auto end = components.begin();
    for (int row = 0; first != components.end(); ++row) {
        row = std::max(row, first->rows.first);
        while (end != components.end() && end->rows.first <= row) {
            ++end;
        }
        entropy += entropy_of_row({first, end}, row, cells);
        while (first != end && first->rows.first + gaussian_cells <= row + 1) {
            ++first;
        }
    }
    const double noise_entropy = std::log2(two_pi * std::numbers::e / square(grid_step));
    return std::max(0.0, entropy - noise_entropy);
}

} // namespace gr::wplnc::analysis

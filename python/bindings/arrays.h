// SPDX-License-Identifier: GPL-3.0-or-later
//
// Passes arrays between NumPy and the kernels without copying them.
#pragma once

#include <gnuradio/wplnc/core/channel.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>

namespace gr::wplnc::python {
namespace py = pybind11;
using namespace py::literals;

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename T>
std::span<const T> view(const Array<T>& array)
{
    return {array.data(), static_cast<size_t>(array.size())};
}

inline std::span<const uint8_t> view(std::string_view bytes)
{
    return {reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()};
}

template <typename T>
std::vector<T> copy(const Array<T>& array)
{
    return {array.data(), array.data() + array.size()};
}

template <typename T>
py::array_t<T> to_array(std::vector<T> values)
{
    auto* owned = new std::vector<T>(std::move(values));
    const py::capsule owner(owned,
                            [](void* vector) { delete static_cast<std::vector<T>*>(vector); });
    return py::array_t<T>(static_cast<py::ssize_t>(owned->size()), owned->data(), owner);
}

inline py::bytes to_bytes(std::span<const uint8_t> bytes)
{
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline Channel to_channel(const std::vector<Array<Sample>>& gains, float noise_var)
{
    Channel channel{{}, noise_var};
    for (const Array<Sample>& gain : gains) {
        channel.gains.push_back(copy(gain));
    }
    return channel;
}

/// A member of a bound enum by its name.
template <typename Enum>
Enum choose(const char* what, const std::string& name)
{
    const py::object chooser = py::module_::import("gnuradio.wplnc._choices").attr("choose");
    // pybind11 3 refuses type::of<Enum>().
    return chooser(what, name, py::type::of(py::cast(Enum{}))).template cast<Enum>();
}

/// Lets other Python threads run while `work` does.
template <typename Work>
auto without_gil(const Work& work)
{
    const py::gil_scoped_release released;
    return work();
}

} // namespace gr::wplnc::python

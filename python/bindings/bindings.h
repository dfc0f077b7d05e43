// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmsense/ofdm_signal.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

template <class T>
using contiguous = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! A record array, of the fields that `Record` lists.
template <class Record>
py::array to_records(const std::vector<Record>& records)
{
    py::list names, formats, offsets;
    const Record one;
    Record::for_each_field([&](const char* name, auto field, bool) {
        names.append(name);
        formats.append(py::dtype::of<std::decay_t<decltype(one.*field)>>());
        offsets.append(reinterpret_cast<const char*>(&(one.*field)) -
                       reinterpret_cast<const char*>(&one));
    });
    return py::array(py::dtype(names, formats, offsets, sizeof one), records.size(),
                     records.data());
}

void bind_designs(py::module& m);
void bind_custom(py::module& m);
void bind_kernels(py::module& m);
void bind_spectrum(py::module& m);
void bind_blocks(py::module& m);

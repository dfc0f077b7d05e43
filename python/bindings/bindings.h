// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmsense/signal_piece.h>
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

// Releases of clang-format disagree on how to space this in a parameter.
template <class Struct, class T>
using member_of = T Struct::*;

//! Binds a struct that Python makes from keywords. One that is None keeps its default.
template <class Struct>
class fields
{
public:
    fields(py::module& m, const char* name) : d_class(m, name)
    {
        d_class.def(py::init(&from_keywords));
    }

    template <class T>
    fields& operator()(const char* name, member_of<Struct, T> member)
    {
        d_class.def_readwrite(name, member);
        return *this;
    }

    //! Numbers come as an array: converting millions one by one would take seconds.
    template <class T, class = std::enable_if_t<std::is_arithmetic_v<T>>>
    fields& operator()(const char* name, member_of<Struct, std::vector<T>> member)
    {
        d_class.def_property(
            name,
            [member](const Struct& self) {
                return py::array_t<T>((self.*member).size(), (self.*member).data());
            },
            [member](Struct& self, const contiguous<T>& values) {
                (self.*member).assign(values.data(), values.data() + values.size());
            });
        return *this;
    }

private:
    static Struct from_keywords(const py::kwargs& keywords)
    {
        Struct made;
        const py::object view = py::cast(&made, py::return_value_policy::reference);
        for (const auto& keyword : keywords) {
            if (!py::hasattr(view, keyword.first))
                throw py::type_error("no field is called " +
                                     keyword.first.cast<std::string>());
            if (!keyword.second.is_none())
                py::setattr(view, keyword.first, keyword.second);
        }
        return made;
    }

    py::class_<Struct> d_class;
};

//! Their signals as a record array, and for each its parts, `planned` and `lead`.
py::tuple to_python(const std::vector<gr::ofdmsense::signal_piece>& pieces);

void bind_receiver(py::module& m);
void bind_map(py::module& m);
void bind_designs(py::module& m);
void bind_custom(py::module& m);
void bind_kernels(py::module& m);
void bind_spectrum(py::module& m);
void bind_blocks(py::module& m);

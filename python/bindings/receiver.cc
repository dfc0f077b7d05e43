// SPDX-License-Identifier: GPL-3.0-or-later
// Pieces, and the per-sample steps of the identifiers that read them.

#include "bindings.h"
#include "map/dsp/resampler.h"
#include "map/dsp/viterbi.h"
#include "map/identify/wifi_header.h"

using namespace gr::ofdmsense;
using namespace gr::ofdmsense::map;

namespace {

using samples = contiguous<cfloat>;
constexpr size_t brief_count = 4096;

samples resampled(const resampler& self, const samples& x, double frequency, double turns,
                  double position, double step, size_t count)
{
    samples out(count);
    cfloat* first = out.mutable_data();
    {
        // Getting the lock back takes longer than a packet's header does.
        std::optional<py::gil_scoped_release> unlocked;
        if (count > brief_count)
            unlocked.emplace();
        self.run(x.data(), x.size(), frequency, turns, position, step, first, count);
    }
    return out;
}

//! Each row, padded with zeros to `size`, unscaled. NumPy's works in double precision,
//! and SciPy's takes longer to import than an empty band takes to search.
samples transformed(const samples& x, size_t size, bool forward)
{
    kernel::require(x.ndim() == 2 && size && size_t(x.shape(1)) <= size,
                    "a transform takes rows that are no longer than it is");
    const size_t rows = x.shape(0), length = x.shape(1);
    samples out({rows, size});
    cfloat* first = out.mutable_data();
    {
        py::gil_scoped_release unlocked;
        const fft transform(size, forward);
        buffer<cfloat> in(size), result(size);
        for (size_t row = 0; row < rows; row++) {
            std::copy_n(x.data() + row * length, length, in.data());
            transform(in.data(), result.data());
            std::copy_n(result.data(), size, first + row * size);
        }
    }
    return out;
}

contiguous<uint8_t> decoded(const contiguous<float>& soft,
                            const std::vector<unsigned>& generators)
{
    kernel::require(soft.ndim() == 3 && size_t(soft.shape(2)) == generators.size(),
                    "soft values go by word, step and generator");
    const size_t words = soft.shape(0), steps = soft.shape(1);
    contiguous<uint8_t> bits({words, steps});
    for (size_t word = 0; word < words; word++)
        viterbi(soft.data() + word * steps * generators.size(), steps, generators,
                bits.mutable_data() + word * steps);
    return bits;
}

using header_fields =
    std::tuple<std::string, unsigned, unsigned, unsigned, double, unsigned, unsigned>;

std::optional<header_fields> header_in(const samples& x, double first, double end)
{
    const std::optional<wifi_header> read =
        read_wifi_header(x.data(), x.size(), first, end);
    if (!read)
        return std::nullopt;
    return header_fields{read->format, read->bits,        read->length,    read->samples,
                         read->cfo,    read->wrong_steps, read->wrong_bits};
}

//! A read-only view, which keeps its block alive.
py::array view_of(const signal_piece::part& part)
{
    using owner = decltype(part.block);
    const py::capsule base(new owner(part.block),
                           [](void* held) { delete static_cast<owner*>(held); });
    const py::array view(part.count, part.data(), base);
    view.attr("setflags")(false);
    return view;
}

} // namespace

py::tuple to_python(const std::vector<signal_piece>& pieces)
{
    std::vector<ofdm_signal> signals;
    py::list rest;
    for (const signal_piece& piece : pieces) {
        signals.push_back(piece.signal);
        py::list parts;
        for (const signal_piece::part& part : piece.parts)
            parts.append(view_of(part));
        rest.append(py::make_tuple(parts, piece.planned, piece.lead));
    }
    return py::make_tuple(to_records(signals), rest);
}

void bind_receiver(py::module& m)
{
    py::class_<resampler>(m, "resampler")
        .def(py::init<double, double>())
        .def("reach", &resampler::reach)
        .def("run", &resampled, py::arg("samples"), py::arg("frequency"),
             py::arg("turns"), py::arg("position"), py::arg("step"), py::arg("count"));
    m.def("transform", &transformed, py::arg("rows"), py::arg("size"),
          py::arg("forward"));
    m.def("viterbi", &decoded, py::arg("soft"), py::arg("generators"));
    m.def("wifi_header", &header_in, py::arg("samples"), py::arg("first"),
          py::arg("end"));
    // clang-format off
    fields<piece_plan>(m, "piece_plan")
        ("counts", &piece_plan::counts)
        ("margin", &piece_plan::margin)
        ("band_count", &piece_plan::band_count)
        ("interval", &piece_plan::interval)
        ("whole", &piece_plan::whole)
        ("copied", &piece_plan::copied);
    // clang-format on
}

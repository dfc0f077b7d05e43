// SPDX-License-Identifier: GPL-3.0-or-later
// The map's per-sample steps one by one, to compare with plain references.

#include "bindings.h"
#include "map/dsp/excision.h"
#include "map/frontend/cosets/beams.h"
#include "map/measure/timing.h"

using namespace gr::ofdmsense;
using namespace gr::ofdmsense::map;

void bind_spectrum(py::module& m)
{
    using samples = contiguous<cfloat>;
    m.def("level", [](const samples& x, size_t size) {
        spectrogram view(size, 1);
        view.analyse(x.data(), x.size());
        buffer<cfloat> out;
        return excise(view, {}, x.data(), 0, x.size(), out)
                   ? samples(out.size(), out.data())
                   : x;
    });
    // The cells that beams make of the cosets' samples, by frame and bin. Plots use it
    // too.
    m.def("beam_view_size", &beams::view_size);
    m.def("beams", [](const coset_design& cosets, const samples& z, size_t size) {
        spectrogram view(beams::view_size(cosets, size), 1);
        const size_t periods = z.size() / cosets.offsets.size();
        beams made(cosets, view.size);
        made.take(z.data(), periods * cosets.period);
        made.fill(view);
        const samples cells({view.frames(), view.size}, view.frame(0));
        return cells / py::float_(working_scale(z.data(), z.size()));
    });
    // Bins `low` to `high` at their own rate, the same `lag` samples on, and their
    // products summed in gates of `gate`.
    m.def("baseband", [](const samples& x, size_t size, double low, double high,
                         double lag, size_t gate) {
        spectrogram view(size, 1);
        view.analyse(x.data(), x.size());
        baseband band;
        band.extract(view, {0, double(x.size()), low, high}, HUGE_VALF);
        band.look_ahead(lag);
        lag_products sums;
        sums.sum(band, gate);
        std::vector<cdouble> gates;
        for (size_t start = 0; start + gate < sums.length(); start += gate)
            gates.push_back(sums.between(start, start + gate).sum);
        return py::make_tuple(samples(band.pairs(), band.early()),
                              samples(band.pairs(), band.late()), gates);
    });
}

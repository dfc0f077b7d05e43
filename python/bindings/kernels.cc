// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels on arrays, with no flowgraph.

#include "bindings.h"
#include "kernels/accumulator/covariance.h"
#include "kernels/plan/plan.h"
#include "kernels/simd/simd.h"

using namespace gr::ofdmsense;
using namespace gr::ofdmsense::kernel;

namespace {

using samples = contiguous<cfloat>;

void bind_stages(py::module& m)
{
    py::class_<sampler>(m, "sampler")
        .def(py::init([](const sampler_design& design) {
            return std::make_unique<sampler>(design, sample_format::cf32);
        }))
        .def("run", [](sampler& self, const samples& x) {
            const framing& shape = self.shape();
            const size_t most = x.size() / (shape.frame * shape.step) + 1;
            samples z({most, size_t(shape.rows)});
            self.restart();
            const size_t frames =
                self.process(x.data(), x.size(), z.mutable_data(), most).frames;
            return py::object(z[py::slice(0, frames, 1)]);
        });

    m.def("covariances", [](const framing& shape, bool precise, const samples& z) {
        covariance sums(shape, precise);
        const size_t size = shape.rows, length = size * shape.frames;
        const size_t windows = z.size() / length;
        contiguous<cdouble> out({windows, size, size});
        for (size_t w = 0; w < windows; w++) {
            sums.add(z.data() + w * length, length);
            sums.finish(out.mutable_data(w));
        }
        return out;
    });
}

} // namespace

void bind_kernels(py::module& m)
{
    m.attr("interpolator_taps") = interpolator_taps;
    m.attr("resampler_frame") = resampler_frame;
    bind_stages(m);
    m.def("simd_paths", [] {
        std::vector<std::string> names;
        for (const simd_loops* path : available_loops())
            names.push_back(path->name);
        return names;
    });
}

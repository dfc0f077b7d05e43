// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels on arrays, with no flowgraph.

#include "bindings.h"
#include "kernels/covariance.h"
#include "kernels/glrt_test.h"
#include "kernels/prefix_sums.h"
#include "kernels/search.h"

using namespace gr::ofdmsense;
using namespace gr::ofdmsense::kernel;

namespace {

using samples = contiguous<cfloat>;

//! Runs `work` without the GIL, and returns the decisions that it makes.
template <class Work>
py::array_t<decision> gather(Work work)
{
    std::vector<decision> results;
    {
        py::gil_scoped_release unlocked;
        work(results);
    }
    return to_array(results);
}

void bind_chain(py::module& m)
{
    py::class_<chain>(m, "chain")
        .def(py::init([](const sampler_design& matrix, const blind_design& test) {
            return std::make_unique<chain>(matrix, std::make_unique<prefix_sums>(test),
                                           std::make_unique<blind_test>(test));
        }))
        .def(py::init(
            [](const sampler_design& matrix, const glrt_design& test, bool precise) {
                return std::make_unique<chain>(
                    matrix, std::make_unique<covariance>(test.shape, precise),
                    std::make_unique<glrt_test>(test));
            }))
        .def("run", [](chain& self, const samples& x, double pfa, bool compressed) {
            return gather([&](std::vector<decision>& results) {
                self.restart();
                self.set_pfa(pfa);
                if (compressed)
                    self.process_compressed(x.data(), x.size(), results);
                else
                    self.process(x.data(), x.size(), results);
            });
        });

    py::class_<search>(m, "search")
        .def(py::init<const std::vector<search_member>&, uint64_t>())
        .def("run", [](search& self, const samples& x, double pfa) {
            return gather([&](std::vector<decision>& results) {
                self.process(x.data(), x.size(), pfa, results);
                self.flush(pfa, results);
            });
        });
}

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
    bind_chain(m);
    bind_stages(m);
    m.def("simd_paths", [] {
        std::vector<std::string> names;
        for (const simd_loops* path : available_loops())
            names.push_back(path->name);
        return names;
    });
}

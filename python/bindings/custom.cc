// SPDX-License-Identifier: GPL-3.0-or-later
// Python that the scheduler's threads call: a detector, and the design of a member.

#include "bindings.h"
#include <gnuradio/ofdmsense/design.h>

using namespace gr::ofdmsense;

namespace {

//! Designs are copied and destroyed where the GIL is not held.
std::shared_ptr<py::object> shared(py::object object)
{
    return {new py::object(std::move(object)), [](py::object* held) {
                py::gil_scoped_acquire locked;
                delete held;
            }};
}

//! `test` has measure(bytes), which gives the index of a status, the statistic and log p,
//! and threshold(pfa).
custom_design make_custom(const framing& shape, bool reads_frames, bool precise,
                          py::object test)
{
    const auto held = shared(std::move(test));
    const auto measure = [held](const void* item, size_t size) {
        py::gil_scoped_acquire locked;
        const py::bytes copy(static_cast<const char*>(item), size);
        const auto [status, statistic, log_p] =
            held->attr("measure")(copy).cast<std::tuple<uint8_t, double, double>>();
        return custom_design::measurement{window_status(status), statistic, log_p};
    };
    const auto threshold = [held](double pfa) {
        py::gil_scoped_acquire locked;
        return held->attr("threshold")(pfa).cast<double>();
    };
    return {shape, reads_frames, precise, measure, threshold};
}

//! `design` gives the sampler's design and the test's.
void complete_by(plan_member& member, py::object design)
{
    member.complete = [held = shared(std::move(design))](sampler_design& sampler,
                                                         test_design& test) {
        py::gil_scoped_acquire locked;
        std::tie(sampler, test) =
            (*held)().cast<std::pair<sampler_design, test_design>>();
    };
}

} // namespace

void bind_custom(py::module& m)
{
    py::class_<custom_design>(m, "custom_design").def(py::init(&make_custom));
    m.def("complete_by", &complete_by, py::arg("member"), py::arg("design"));
}

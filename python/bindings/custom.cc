// SPDX-License-Identifier: GPL-3.0-or-later
// A detector written in Python, which the scheduler's threads call.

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

} // namespace

void bind_custom(py::module& m)
{
    py::class_<custom_design>(m, "custom_design").def(py::init(&make_custom));
}

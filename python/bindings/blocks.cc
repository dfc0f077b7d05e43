// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/ofdmsense/compressive_sampler.h>
#include <gnuradio/ofdmsense/covariance_accumulator.h>
#include <gnuradio/ofdmsense/detector.h>

using namespace gr::ofdmsense;

template <class Block, class... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

void bind_blocks(py::module& m)
{
    py::class_<decision_queue, decision_queue::sptr>(m, "decision_queue")
        .def(py::init<>())
        .def("take_signals",
             [](decision_queue& self) { return to_records(self.take_signals()); })
        .def("exhausted", &decision_queue::exhausted)
        .def(
            "pop",
            [](decision_queue& self, double seconds) {
                std::vector<decision> taken;
                {
                    py::gil_scoped_release unlocked;
                    taken = self.pop(seconds);
                }
                return to_records(taken);
            },
            py::arg("seconds"));

    block_class<compressive_sampler>(m, "compressive_sampler")
        .def(py::init(&compressive_sampler::make));

    block_class<covariance_accumulator>(m, "covariance_accumulator")
        .def(py::init(&covariance_accumulator::make))
        .def("broken_windows", &covariance_accumulator::broken_windows);

    block_class<detector>(m, "detector")
        .def(py::init(&detector::make))
        .def("set_pfa", &detector::set_pfa, py::arg("pfa"))
        .def("pfa", &detector::pfa)
        .def("threshold", &detector::threshold)
        .def("set_queue", &detector::set_queue, py::arg("queue"))
        .def("latency", &detector::latency)
        .def("map_latency", &detector::map_latency);
    block_class<plan_detector, detector>(m, "plan_detector")
        .def(py::init(&plan_detector::make))
        .def("make_followers", &plan_detector::make_followers);
}

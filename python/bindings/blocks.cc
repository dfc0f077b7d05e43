// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/last_messages.h"
#include <gnuradio/ofdmsense/band_tap.h>
#include <gnuradio/ofdmsense/compressive_sampler.h>
#include <gnuradio/ofdmsense/covariance_accumulator.h>
#include <gnuradio/ofdmsense/detector.h>
#include <gnuradio/ofdmsense/transmit_gate.h>

using namespace gr::ofdmsense;

template <class Block, class... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

namespace {

void bind_tap(py::module& m)
{
    block_class<band_tap>(m, "band_tap")
        .def(py::init(&band_tap::make))
        .def("set_frequency", &band_tap::set_frequency, py::arg("frequency"))
        .def("take", [](band_tap& self) {
            const band_tap::contents taken = self.take();
            py::list rows;
            for (const band_tap::row& row : taken.rows)
                rows.append(
                    py::make_tuple(row.start, row.end, row.frequency,
                                   py::array(row.frames.size(), row.frames.data())));
            return py::make_tuple(taken.stream, rows, taken.updates);
        });
}

void bind_gate(py::module& m)
{
    // clang-format off
    fields<lookout_design>(m, "lookout_design")
        ("sampler", &lookout_design::sampler)
        ("test", &lookout_design::test)
        ("delay", &lookout_design::delay)
        ("pfa", &lookout_design::pfa);
    fields<energy_design>(m, "energy_design")
        ("bins", &energy_design::bins)
        ("pfa", &energy_design::pfa)
        ("margin", &energy_design::margin)
        ("noise", &energy_design::noise)
        ("level", &energy_design::level)
        ("passband", &energy_design::passband)
        ("filtered", &energy_design::filtered);
    fields<channel_design>(m, "channel_design")
        ("name", &channel_design::name)
        ("frequency", &channel_design::frequency)
        ("width", &channel_design::width);
    fields<gate_design>(m, "gate_design")
        ("sensor", &gate_design::sensor)
        ("pfa", &gate_design::pfa)
        ("lookouts", &gate_design::lookouts)
        ("settle", &gate_design::settle)
        ("hold_off", &gate_design::hold_off)
        ("tx_ratio", &gate_design::tx_ratio)
        ("hold", &gate_design::hold)
        ("timeout", &gate_design::timeout)
        ("energy", &gate_design::energy)
        ("longest_repeat", &gate_design::longest_repeat)
        ("talk", &gate_design::talk)
        ("pause", &gate_design::pause)
        ("channels", &gate_design::channels)
        ("frequency", &gate_design::frequency)
        ("shift", &gate_design::shift)
        ("retune", &gate_design::retune);
    // clang-format on
    block_class<transmit_gate>(m, "transmit_gate").def(py::init(&transmit_gate::make));
}

} // namespace

void bind_blocks(py::module& m)
{
    m.def(
        "keep_last_messages",
        [](const py::object& sender) { keep_last_messages(sender.cast<gr::block&>()); },
        py::arg("sender"));
    py::class_<decision_queue, decision_queue::sptr>(m, "decision_queue")
        .def(py::init<bool>(), py::arg("takes_decisions") = true)
        .def("take_signals",
             [](decision_queue& self) { return to_records(self.take_signals()); })
        .def("take_candidates",
             [](decision_queue& self) { return to_records(self.take_candidates()); })
        .def("take_signals_and_pieces",
             [](decision_queue& self) {
                 const auto [signals, pieces] = self.take_signals_and_pieces();
                 return py::make_tuple(to_records(signals), to_python(pieces));
             })
        .def("keep_every_piece", &decision_queue::keep_every_piece)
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
        .def(
            "request_piece",
            [](plan_detector& self, uint64_t signal_id, uint64_t sample_count) {
                self.request_piece({signal_id, sample_count});
            },
            py::arg("signal_id"), py::arg("sample_count"))
        .def("plan_pieces", &plan_detector::plan_pieces, py::arg("plan"))
        .def("make_followers", &plan_detector::make_followers);
    bind_tap(m);
    bind_gate(m);
}

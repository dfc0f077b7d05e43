// SPDX-License-Identifier: GPL-3.0-or-later
// The sensor on arrays, and the map's design, checks and constants.

#include "bindings.h"
#include "map/model/constants.h"
#include "map/sensor.h"
#include <utility>

using namespace gr::ofdmsense;

namespace {

//! A sensor that takes each array as a whole stream.
struct array_sensor {
    map::sensor sensor;
    map::findings found; // of the last run

    array_sensor(const plan_design& design, sample_format format) : sensor(design, format)
    {
    }

    //! Gives the decisions and the signals.
    py::tuple run(const contiguous<kernel::cfloat>& x, double pfa, bool compressed)
    {
        {
            py::gil_scoped_release unlocked;
            found.clear();
            sensor.restart();
            sensor.set_pfa(pfa);
            if (compressed)
                sensor.process_compressed(x.data(), x.size(), found);
            else
                sensor.process(x.data(), x.size(), found);
            sensor.flush(found);
        }
        return py::make_tuple(to_records(std::exchange(found.decisions, {})),
                              to_records(std::exchange(found.signals, {})));
    }
};

void bind_sensor(py::module& m)
{
    py::class_<array_sensor>(m, "sensor")
        .def(py::init<const plan_design&, sample_format>())
        .def("run", &array_sensor::run)
        .def("take_candidates",
             [](array_sensor& self) {
                 return to_records(std::exchange(self.found.candidates, {}));
             })
        .def(
            "request_pieces",
            [](array_sensor& self, uint64_t sample_count) {
                self.sensor.request({0, sample_count});
            },
            py::arg("sample_count"))
        .def(
            "plan_pieces",
            [](array_sensor& self, const piece_plan& plan) { self.sensor.plan(plan); },
            py::arg("plan"))
        .def("take_pieces", [](array_sensor& self) {
            return to_python(std::exchange(self.found.pieces, {}));
        });
}

void bind_tables(py::module& m)
{
    const auto list_of = [](const auto& names) {
        return std::vector(std::begin(names), std::end(names));
    };
    m.attr("no_candidates") = to_records<ofdm_candidate>({});
    m.attr("candidate_sources") = list_of(candidate_source_names);
    m.attr("candidate_outcomes") = list_of(candidate_outcome_names);
    m.attr("emission_kinds") = list_of(emission_kind_names);
    py::class_<map_check>(m, "map_check")
        .def_readonly("name", &map_check::name)
        .def_readonly("quantity", &map_check::quantity)
        .def_readonly("at_most", &map_check::at_most)
        .def_readonly("reason", &map_check::reason)
        .def_property_readonly("outcome", [](const map_check& self) {
            return candidate_outcome_names[size_t(self.outcome)];
        });
    m.attr("checks") = py::cast(map_checks(), py::return_value_policy::copy);

    std::map<std::string, double> constants;
#define SHARE(name) constants[#name] = map::name
    SHARE(most_sfo);
    SHARE(fewest_symbols);
    SHARE(timings_per_cp);
    SHARE(integrator_share);
    SHARE(scan_samples);
    SHARE(least_integrated_symbols);
    SHARE(all_drift_cells);
    SHARE(fewest_drifts);
    SHARE(most_drifts);
    SHARE(widest_parting);
#undef SHARE
    constants["most_piece_samples"] = piece_request::most_samples;
    m.attr("map_constants") = constants;
}

} // namespace

void bind_map(py::module& m)
{
    bind_sensor(m);
    bind_tables(m);
    // clang-format off
    fields<signal_label>(m, "signal_label")
        ("name", &signal_label::name)
        ("narrowest", &signal_label::narrowest)
        ("widest", &signal_label::widest)
        ("slimmest", &signal_label::slimmest)
        ("burst_symbols", &signal_label::burst_symbols)
        ("sweep", &signal_label::sweep)
        ("member", &signal_label::member)
        ("carriers", &signal_label::carriers)
        ("whole_channels", &signal_label::whole_channels)
        ("narrowest_slice", &signal_label::narrowest_slice);
    fields<signal_kind>(m, "signal_kind")
        ("useful", &signal_kind::useful)
        ("prefix", &signal_kind::prefix)
        ("period", &signal_kind::period)
        ("pause", &signal_kind::pause)
        ("packets", &signal_kind::packets)
        ("carriers", &signal_kind::carriers)
        ("labels", &signal_kind::labels)
        ("tapered", &signal_kind::tapered)
        ("framed_period", &signal_kind::framed_period)
        ("listened", &signal_kind::listened)
        ("time_aligned", &signal_kind::time_aligned);
    fields<coset_design>(m, "coset_design")
        ("period", &coset_design::period)
        ("offsets", &coset_design::offsets);
    fields<power_calibration>(m, "power_calibration")
        ("frequencies", &power_calibration::frequencies)
        ("offsets", &power_calibration::offsets);
    fields<map_design>(m, "map_design")
        ("kinds", &map_design::kinds)
        ("stretch", &map_design::stretch)
        ("usable", &map_design::usable)
        ("level", &map_design::level)
        ("scan_gap", &map_design::scan_gap)
        ("opening", &map_design::opening)
        ("unlisted", &map_design::unlisted)
        ("cosets", &map_design::cosets)
        ("explain", &map_design::explain)
        ("disabled_checks", &map_design::disabled_checks)
        ("every_segment", &map_design::every_segment)
        ("other_level", &map_design::other_level)
        ("noise", &map_design::noise)
        ("calibration", &map_design::calibration)
        ("others", &map_design::others);
    // clang-format on
}

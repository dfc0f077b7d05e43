// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/ofdmsense/design.h>
#include <gnuradio/ofdmsense/stream_start.h>

using namespace gr::ofdmsense;

void bind_designs(py::module& m)
{
    m.attr("no_decisions") = to_records<decision>({});
    m.attr("no_signals") = to_records<ofdm_signal>({});
    m.attr("statuses") = std::vector(std::begin(status_names), std::end(status_names));

    py::enum_<sample_format>(m, "sample_format")
        .value("cf32", sample_format::cf32)
        .value("cs16", sample_format::cs16)
        .value("cs8", sample_format::cs8)
        .value("cu8", sample_format::cu8);

    // clang-format off
    fields<stream_start>(m, "stream_start")
        ("settle", &stream_start::settle)
        ("frequency", &stream_start::frequency)
        ("time", &stream_start::time);
    fields<framing>(m, "framing")
        ("frame", &framing::frame)
        ("rows", &framing::rows)
        ("frames", &framing::frames)
        ("step", &framing::step)
        ("rate", &framing::rate)
        ("matrix_id", &framing::matrix_id);
    fields<sampler_design>(m, "sampler_design")
        ("shape", &sampler_design::shape)
        ("positions", &sampler_design::positions)
        ("chips", &sampler_design::chips)
        ("edges", &sampler_design::edges)
        ("dense", &sampler_design::dense)
        ("dense_imag", &sampler_design::dense_imag);
    fields<glrt_design>(m, "glrt_design")
        ("shape", &glrt_design::shape)
        ("whitener", &glrt_design::whitener)
        ("starts", &glrt_design::starts)
        ("indices", &glrt_design::indices)
        ("values", &glrt_design::values)
        ("traces", &glrt_design::traces)
        ("mixer", &glrt_design::mixer)
        ("signal_dof", &glrt_design::signal_dof)
        ("noise_dof", &glrt_design::noise_dof)
        ("precise", &glrt_design::precise)
        ("whitener_imag", &glrt_design::whitener_imag)
        ("values_imag", &glrt_design::values_imag);
    fields<frame_projection>(m, "frame_projection")
        ("mixed", &frame_projection::mixed)
        ("whitener", &frame_projection::whitener)
        ("whitener_imag", &frame_projection::whitener_imag)
        ("back", &frame_projection::back)
        ("back_imag", &frame_projection::back_imag);
    fields<sparse_rows>(m, "sparse_rows")
        ("starts", &sparse_rows::starts)
        ("indices", &sparse_rows::indices)
        ("values", &sparse_rows::values);
    fields<echo_design>(m, "echo_design")
        ("prefix", &echo_design::prefix)
        ("lags", &echo_design::lags)
        ("partners", &echo_design::partners)
        ("correlations", &echo_design::correlations)
        ("log_p_values", &echo_design::log_p_values);
    fields<unsynced_glrt_design>(m, "unsynced_glrt_design")
        ("shape", &unsynced_glrt_design::shape)
        ("segments", &unsynced_glrt_design::segments)
        ("projection", &unsynced_glrt_design::projection)
        ("earlier", &unsynced_glrt_design::earlier)
        ("later", &unsynced_glrt_design::later)
        ("timings", &unsynced_glrt_design::timings)
        ("period", &unsynced_glrt_design::period)
        ("prefix", &unsynced_glrt_design::prefix)
        ("products", &unsynced_glrt_design::products)
        ("stationary", &unsynced_glrt_design::stationary)
        ("regressors", &unsynced_glrt_design::regressors)
        ("fits", &unsynced_glrt_design::fits)
        ("gains", &unsynced_glrt_design::gains)
        ("conjugate_gains", &unsynced_glrt_design::conjugate_gains)
        ("steady_weights", &unsynced_glrt_design::steady_weights)
        ("steady_correlations", &unsynced_glrt_design::steady_correlations)
        ("levels", &unsynced_glrt_design::levels)
        ("log_p_values", &unsynced_glrt_design::log_p_values)
        ("summed_log_p_values", &unsynced_glrt_design::summed_log_p_values)
        ("echoes", &unsynced_glrt_design::echoes);
    fields<pair_list>(m, "pair_list")
        ("earlier", &pair_list::earlier)
        ("later", &pair_list::later)
        ("starts", &pair_list::starts);
    fields<bin_ranges>(m, "bin_ranges")
        ("low", &bin_ranges::low)
        ("high", &bin_ranges::high)
        ("starts", &bin_ranges::starts);
    fields<control_lag>(m, "control_lag")
        ("pairs", &control_lag::pairs)
        ("ranges", &control_lag::ranges);
    fields<blind_design>(m, "blind_design")
        ("shape", &blind_design::shape)
        ("bins", &blind_design::bins)
        ("segments", &blind_design::segments)
        ("pairs", &blind_design::pairs)
        ("projection", &blind_design::projection)
        ("weights", &blind_design::weights)
        ("weights_imag", &blind_design::weights_imag)
        ("controls", &blind_design::controls)
        ("ranges", &blind_design::ranges)
        ("shares", &blind_design::shares)
        ("scales", &blind_design::scales)
        ("energy_gains", &blind_design::energy_gains)
        ("timings", &blind_design::timings)
        ("period", &blind_design::period)
        ("overlap", &blind_design::overlap)
        ("levels", &blind_design::levels)
        ("log_p_values", &blind_design::log_p_values)
        ("echoes", &blind_design::echoes);
    fields<plan_member>(m, "plan_member")
        ("name", &plan_member::name)
        ("weight", &plan_member::weight)
        ("resampled", &plan_member::resampled)
        ("sampler", &plan_member::sampler)
        ("test", &plan_member::test)
        ("on_call", &plan_member::on_call);
    fields<plan_design>(m, "plan_design")
        ("members", &plan_design::members)
        ("window", &plan_design::window)
        ("pooled", &plan_design::pooled)
        ("map", &plan_design::map)
        ("compressed", &plan_design::compressed)
        ("link", &plan_design::link)
        ("tags_on_changes", &plan_design::tags_on_changes);
    // clang-format on
}

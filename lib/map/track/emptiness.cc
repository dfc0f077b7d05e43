// SPDX-License-Identifier: GPL-3.0-or-later
#include "emptiness.h"

namespace gr::ofdmsense::map {

void emptiness::add_look(double start, double end, double noise)
{
    d_looks.push_back({{start, end, 0, 0}, noise, false});
}

void emptiness::add_signal(const detection& seen)
{
    d_signals.push_back({seen.where, seen.mean_square, seen.kind != emission_kind::ofdm});
}

void emptiness::forget(double sample)
{
    for (std::vector<span>* spans : {&d_looks, &d_signals})
        erase_if(*spans, [&](const span& each) { return each.when.end < sample; });
}

void emptiness::complete(decision& result) const
{
    if (result.status == window_status::silent || result.status == window_status::invalid)
        return;
    const region window{double(result.sample_start),
                        double(result.sample_start + result.sample_count), 0, 0};
    double searched = 0, noise = 0, power = NAN;
    for (const span& look : d_looks) {
        searched += window.shared_time(look.when);
        noise += window.shared_time(look.when) * look.mean_square;
    }
    const bool whole = searched >= window.duration();
    result.empty = result.free && whole;
    for (const span& each : d_signals)
        if (window.shared_time(each.when) > 0 && (each.other || !result.free)) {
            power = std::fmax(power, each.mean_square);
            result.empty = false;
        }
    result.power_dbfs = 10 * std::log10(power);
    if (whole)
        result.noise_dbfs = 10 * std::log10(noise / searched);
}

} // namespace gr::ofdmsense::map

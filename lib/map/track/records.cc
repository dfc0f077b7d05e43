// SPDX-License-Identifier: GPL-3.0-or-later
#include "records.h"

#include "map/verify/verifier.h"
#include <cfloat>

namespace gr::ofdmsense::map {

double timing_from(const detection& seen, double sample)
{
    // A start is rounded to a whole sample, which must not make it miss its first symbol.
    const double ahead = seen.timing - sample;
    return seen.period > 0
               ? std::max(ahead - seen.period * std::floor((ahead + 1) / seen.period),
                          0.0)
               : NAN;
}

double snr_db_of(const detection& seen)
{
    const double metered = seen.mean_square / seen.noise_mean_square;
    return 10 * std::log10(metered > 0 ? metered : seen.snr);
}

describer::describer(const catalogue& design, size_t size, double rate)
    : d_design(design), d_size(size), d_rate(rate), d_first_label(1)
{
    for (const numerology& ofdm : design.kinds)
        d_first_label.push_back(d_first_label.back() + ofdm.labels.size());
}

const signal_label* describer::label(const detection& seen) const
{
    return label_for(d_design[named_after(d_design, seen.id)], seen, d_size);
}

std::pair<double, double> describer::edges(const region& where) const
{
    // Bin b holds the frequencies within half a bin of its own.
    const auto offset = [&](double bin) {
        return std::clamp((bin - 0.5) / d_size - 0.5, -0.5, 0.5) * d_rate;
    };
    return {offset(where.low), offset(where.high + (where.high >= d_size - 0.5))};
}

template <class Record>
Record describer::measured(const detection& seen, double useful, double prefix) const
{
    // A vaguer estimate would mislead whoever corrects a radio by it.
    constexpr double widest_sfo_error = 10e-6;
    Record out;
    const signal_label* name = seen.id == no_numerology ? nullptr : label(seen);
    out.standard = unnamed();
    if (name) {
        const size_t id = named_after(d_design, seen.id);
        out.standard = d_first_label[id] + (name - d_design[id].labels.data());
    }
    out.sample_start = std::llround(seen.where.start);
    out.sample_count = std::llround(seen.where.end) - out.sample_start;
    std::tie(out.offset_low, out.offset_high) = edges(seen.where);
    out.subcarrier_spacing = d_rate / useful;
    out.prefix = prefix / d_rate;
    out.snr_db = snr_db_of(seen);
    out.timing = timing_from(seen, out.sample_start);
    out.carrier_offset = std::remainder(seen.subcarrier * useful, 1);
    if (seen.sfo.error < widest_sfo_error)
        out.clock_ppm = 1e6 * seen.sfo.value;
    out.log_p = std::min(seen.log_p, 0.0);
    return out;
}

ofdm_signal describer::signal(const detection& seen) const
{
    auto out = seen.kind == emission_kind::ofdm
                   ? measured<ofdm_signal>(seen, d_design[seen.id].useful,
                                           d_design[seen.id].prefix)
                   : measured<ofdm_signal>(seen, NAN, NAN);
    out.p_value = std::exp(out.log_p);
    out.cut = seen.cut;
    out.kind = seen.kind;
    out.delay_spread = seen.delay_spread / d_rate;
    out.power_dbfs = 10 * std::log10(seen.mean_square);
    out.noise_dbfs = 10 * std::log10(seen.noise_mean_square);
    return out;
}

ofdm_candidate describer::record(const candidate& found) const
{
    auto out =
        measured<ofdm_candidate>(found, found.lengths.useful, found.lengths.prefix);
    if (out.standard == unnamed() && found.id < d_design.listed)
        out.standard = d_first_label[found.id];
    if (!found.on.symbols.empty())
        out.symbols = found.on.symbols.size();
    out.correlation = found.correlation;
    out.log_p = found.log_p;
    out.log_p_limit = found.log_level;
    std::tie(out.source, out.outcome, out.check) =
        std::tie(found.source, found.outcome, found.check);
    for (size_t i = 0; i < ofdm_candidate::most_checks; i++) {
        const reading result = i < found.readings.size() ? found.readings[i] : reading();
        const bool applies = !std::isnan(result.value);
        out.check_values[i] = std::clamp<double>(result.value, -FLT_MAX, FLT_MAX);
        out.check_limits[i] = applies ? result.limit : NAN;
        out.check_results[i] = applies ? is_within_limit(i, result) : -1;
    }
    return out;
}

} // namespace gr::ofdmsense::map

// SPDX-License-Identifier: GPL-3.0-or-later
#include "long_integrator.h"

#include "kernels/parallel.h"
#include "map/dsp/cp_fold.h"
#include "scatter.h"
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

// An SFO slopes the phase across the band. The first drifts differ by this many
// cycles.
constexpr double drift_cycles = 0.4;
// A lag this near a whole one is taken for it, as any is for a signal this narrow.
constexpr double near_whole = 0.15, narrow_share = 0.4;
// Shorter blocks would not repay a call.
constexpr size_t least_block = 16, blocks_per_prefix = 8, run_samples = 1 << 12;
// The evidence is weighed whenever it has grown by this factor.
constexpr double growth = 1.15;
// An FFT group with a small share waits until it is owed this many symbols.
constexpr double turn_symbols = 8;
// What steps in timing, drift and lag leave of a correlation.
constexpr double usual_yield = 0.88, most_correlation = 0.9;

//! Folds one hypothesis's products at each lag, a span of symbols at a time.
class span_fold
{
public:
    //! There will be `blocks` sums of `block` products each.
    span_fold(const drift_accumulator& sums, size_t lags, size_t block, size_t blocks)
        : d_sums(sums), d_block(block), d_period(sums.period / block),
          d_symbols(blocks / d_period),
          d_spans((d_symbols + sums.span_symbols() - 1) / sums.span_symbols()),
          d_folds(lags, cp_fold<float, 2>(d_period, 0.5))
    {
    }

    //! Takes blocks `first` up to `end`, in a row of `stride` for each lag. Calls `done`
    //! with each span's first sample and its count of symbols.
    template <class Done>
    void add(const cfloat* products, size_t stride, size_t first, size_t end, Done done)
    {
        for (size_t at = first; at < end && d_span < d_spans;) {
            const size_t opening = d_span * d_symbols / d_spans,
                         closing = (d_span + 1) * d_symbols / d_spans,
                         boundary = closing * d_period + 0.5,
                         count = std::min(boundary, end) - at;
            for (size_t lag = 0; lag < d_folds.size(); lag++)
                d_folds[lag].add(floats(products + lag * stride + at - first), count);
            if ((at += count) < boundary)
                return;
            done(opening * d_sums.period, closing - opening);
            for (cp_fold<float, 2>& fold : d_folds)
                fold.clear();
            d_span++;
        }
    }

    void contrasts(size_t lag, cfloat* out) const
    {
        d_folds[lag].contrasts(d_sums.timings, d_sums.prefix / d_block, floats(out));
    }

private:
    const drift_accumulator& d_sums;
    const size_t d_block;
    const double d_period;
    const size_t d_symbols, d_spans;
    size_t d_span = 0;
    std::vector<cp_fold<float, 2>> d_folds;
};

} // namespace

long_integrator::long_integrator(const catalogue& design) : d_design(design)
{
    const size_t steady =
        std::count_if(design.kinds.begin(), design.kinds.end(),
                      [](const numerology& ofdm) { return ofdm.listened > 0; });
    for (const fft_group* each : design.groups())
        if (lag_group made =
                make_group(*each, all_drift_cells / std::max<size_t>(steady, 1));
            !made.hypotheses.empty()) {
            d_hypotheses += made.hypotheses.size();
            d_groups.push_back(std::move(made));
        }
}

long_integrator::lag_group long_integrator::make_group(const fft_group& ids,
                                                       size_t cells) const
{
    lag_group made{};
    const double useful = d_design[ids[0]].useful;
    double width = 0, shortest_prefix = HUGE_VAL;
    fft_group steady;
    for (const size_t k : ids) {
        const numerology& ofdm = d_design[k];
        if (!(ofdm.listened > 0))
            continue;
        steady.push_back(k);
        made.share = std::max(made.share, ofdm.listened);
        made.longest_period = std::max(made.longest_period, ofdm.period);
        shortest_prefix = std::min(shortest_prefix, ofdm.prefix);
        width =
            std::max(width, ofdm.carriers.empty() ? 1 : ofdm.carriers.back() / useful);
    }
    if (steady.empty())
        return made;
    width = std::min(width, d_design.usable);
    made.block = size_t(shortest_prefix / blocks_per_prefix) / 8 * 8;
    made.block = made.block < least_block ? 1 : made.block;
    const size_t drifts = std::ceil(2 * most_sfo * useful * width / drift_cycles);
    for (size_t i = 0; i < drifts; i++) {
        const double lag = useful * (1 + drift_accumulator::first_drift(i, drifts));
        const bool whole =
            width < narrow_share || std::abs(lag - std::round(lag)) < near_whole;
        const size_t first = whole ? std::round(lag) : lag;
        for (size_t each = first; each <= first + !whole; each++)
            if (made.lags.empty() || each > made.lags.back())
                made.lags.push_back(each);
        made.taps.push_back({size_t(std::find(made.lags.begin(), made.lags.end(), first) -
                                    made.lags.begin()),
                             whole ? 0 : float(lag - first)});
    }
    for (const size_t k : steady) {
        const numerology& ofdm = d_design[k];
        const size_t rows =
            std::clamp<size_t>(cells * ofdm.prefix / ofdm.period / timings_per_cp,
                               fewest_drifts, most_drifts);
        for (const double period : {ofdm.period, ofdm.framed_period})
            if (period > 0)
                made.hypotheses.push_back(
                    {k, drift_accumulator(ofdm, period, drifts, rows)});
    }
    return made;
}

void long_integrator::restart()
{
    d_read_to = 0;
    for (lag_group& each : d_groups) {
        each.owed = 0;
        for (hypothesis& one : each.hypotheses)
            one.restart();
    }
}

size_t long_integrator::samples_for(const lag_group& each, size_t count,
                                    const std::vector<size_t>& known) const
{
    const fft_group& own = d_design.group_of(each.hypotheses[0].id);
    if (std::any_of(known.begin(), known.end(),
                    [&](size_t id) { return &d_design.group_of(id) == &own; }))
        return 0;
    const double due =
        each.owed + (d_read_to < d_design.opening ? 1 : each.share) * count;
    if (count < fewest_symbols * each.longest_period ||
        due < std::min<double>(turn_symbols * each.longest_period, count))
        return 0;
    return std::min<double>(due + each.lags.back(), count);
}

size_t long_integrator::samples_wanted(size_t count,
                                       const std::vector<size_t>& known) const
{
    size_t most = 0;
    for (const lag_group& each : d_groups)
        most = std::max(most, samples_for(each, count, known));
    return most;
}

std::vector<candidate> long_integrator::integrate(const cfloat* x, size_t count,
                                                  double start,
                                                  const std::vector<size_t>& known,
                                                  double log_level, bool last)
{
    if (const size_t wanted = x ? samples_wanted(count, known) : 0)
        d_input.take(x, wanted);
    double work = 0;
    for (const lag_group& each : d_groups)
        work += x ? samples_for(each, count, known) * each.lags.size() : 0;
    kernel::in_parallel(d_groups.size(), work / 4, [&](size_t i) {
        if (const size_t samples = x ? samples_for(d_groups[i], count, known) : 0)
            add(d_groups[i], samples, start);
    });
    for (lag_group& each : d_groups)
        each.owed =
            samples_for(each, count, {})
                ? 0
                : std::min<double>(each.owed + each.share * count, d_design.stretch);
    d_read_to = start + count;
    std::vector<candidate> found;
    for (lag_group& each : d_groups)
        if (const auto best = weigh(each, log_level, last))
            found.emplace_back(*best).where.end = d_read_to;
    return found;
}

void long_integrator::add(lag_group& each, size_t count, double start) const
{
    const size_t lags = each.lags.size(), block = each.block,
                 blocks = (count - each.lags.back()) / block;
    const size_t run = std::max<size_t>(run_samples / block, 16);
    std::vector<span_fold> folds;
    for (hypothesis& one : each.hypotheses)
        folds.emplace_back(one.sums, lags, block, blocks);
    buffer<cfloat> products(lags * run), by_lag, by_drift;
    std::vector<scatter> scatters(lags, scatter(block));
    for (size_t first = 0; first < blocks; first += run) {
        const size_t length = std::min(run, blocks - first);
        const cfloat* early = &d_input.samples[first * block];
        for (size_t i = 0; i < lags; i++) {
            const cfloat* late = early + each.lags[i];
            if (block == 1)
                volk_32fc_x2_multiply_conjugate_32fc(&products[i * run], late, early,
                                                     length);
            for (size_t b = 0; block > 1 && b < length; b++)
                volk_32fc_x2_conjugate_dot_prod_32fc(
                    &products[i * run + b], late + b * block, early + b * block, block);
            scatters[i].sample(&products[i * run], length);
        }
        for (size_t v = 0; v < folds.size(); v++)
            folds[v].add(products.data(), run, first, first + length,
                         [&](double opening, size_t symbols) {
                             drift_accumulator& sums = each.hypotheses[v].sums;
                             const size_t timings = sums.timings;
                             by_lag.resize(lags * timings);
                             by_drift.resize(each.taps.size() * timings);
                             double colour = 0;
                             for (size_t i = 0; i < lags; i++) {
                                 folds[v].contrasts(i, &by_lag[i * timings]);
                                 colour = std::max(
                                     colour, scatters[i].colour_beyond(d_input.colour));
                             }
                             cfloat* out = by_drift.data();
                             for (const auto [lag, next] : each.taps) {
                                 const float own = 1 - next;
                                 const float scale =
                                     1 / std::sqrt(own * own + next * next +
                                                   2 * own * next * d_input.neighbour);
                                 const cfloat *near = &by_lag[lag * timings],
                                              *far = near + (next ? timings : 0);
                                 for (size_t j = 0; j < timings; j++)
                                     *out++ = scale * (own * near[j] + next * far[j]);
                             }
                             sums.add(start + opening, symbols, by_drift.data(), colour);
                         });
    }
}

std::optional<candidate> long_integrator::weigh(lag_group& each, double log_level,
                                                bool last) const
{
    std::optional<candidate> best;
    for (hypothesis& one : each.hypotheses) {
        const double read = one.sums.samples();
        if (read <= std::max(one.weighed, least_integrated_symbols * one.sums.period) ||
            (read < growth * one.weighed && !last && !one.sums.is_spent()))
            continue;
        one.weighed = read;
        const drift_accumulator::peak top = one.sums.best();
        const double log_p =
            top.log_looks + std::log(d_hypotheses / integrator_share) - top.statistic;
        if (!(log_p < (best ? best->log_p : log_level)))
            continue;
        candidate& made = best.emplace(
            proposal{candidate_source::integration, {one.sums.start, 0, 0, 0}});
        made.set_numerology(d_design, one.id);
        made.log_p = log_p;
        made.log_level = log_level;
        made.correlation = std::min(top.correlation / usual_yield, most_correlation);
        made.snr = made.correlation / (1 - made.correlation);
        made.sfo = top.sfo;
        made.timing = top.timing;
        made.period = one.sums.period * (1 + top.sfo.value);
        made.statistic_per_sample = top.unchecked / read;
        made.vague = true;
    }
    for (hypothesis& one : each.hypotheses)
        if (best || one.sums.is_spent())
            one.restart();
    return best;
}

} // namespace gr::ofdmsense::map

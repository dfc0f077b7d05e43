// SPDX-License-Identifier: GPL-3.0-or-later
#include "listener.h"

#include "kernels/parallel.h"
#include "map/examine/fold.h"
#include "map/spectrum/autocorrelation.h"
#include "scatter.h"
#include <numeric>
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

// A clock error twists the phase across the band. The first drifts differ by this many
// cycles.
constexpr double twist_cycles = 0.4;
// A lag this near a whole one is taken for it, as any is for a signal this narrow.
constexpr double near_whole = 0.15, narrow_share = 0.4;
// Shorter blocks would not repay a call.
constexpr size_t least_block = 16, blocks_per_prefix = 8, run_samples = 1 << 12;
// Timings times drifts, of all kinds together, and the bounds on one kind's drifts.
constexpr size_t all_cells = 1 << 21, fewest_drifts = 32, most_drifts = 128;
// The evidence is weighed whenever it has grown by this factor.
constexpr double growth = 1.15;
// A closer look sees all that fewer would show, and can check it.
constexpr double least_symbols = 32;
// A family with a small share waits until it is owed this many symbols.
constexpr double turn_symbols = 8;
// A signal should be heard again within this many times the time that it took.
constexpr double patience = 2.5;
// What steps in timing, drift and lag leave of a correlation.
constexpr double usual_yield = 0.88, most_correlation = 0.9;
// Lags in samples, and a prominence that noise stays under.
constexpr size_t shortest_repeat = 64, longest_repeat = (1 << 19) / 3;
constexpr double repeat_prominence = 5.5;
// Of a signal's SNR: how closely idle cells repeat, and pilots within a frame.
constexpr double frame_repeat = 2, pilot_repeat = 0.7;

//! Folds one voice's products by place in the symbol, a segment at a time.
class folder
{
public:
    folder(tally& sums, size_t lags, size_t block, size_t blocks)
        : d_sums(sums), d_lags(lags), d_block(block), d_period(sums.period / block),
          d_size(std::ceil(d_period)),
          d_symbols(blocks > d_size ? (blocks - d_size) / d_period + 1 : 0),
          d_segments((d_symbols + sums.segment_symbols() - 1) / sums.segment_symbols()),
          d_rings(lags * d_size)
    {
    }

    //! Takes blocks `first` up to `end`, in a row of `stride` for each lag. Calls `done`
    //! with each segment's first sample and its count of symbols.
    template <class Done>
    void add(const cfloat* products, size_t stride, size_t first, size_t end, Done done)
    {
        while (d_symbol < d_symbols) {
            const size_t from = start_of(d_symbol), to = from + d_size;
            const size_t low = std::max(from, first), high = std::min(to, end);
            for (size_t lag = 0; lag < d_lags && low < high; lag++) {
                const float* __restrict in =
                    floats(products + lag * stride + low - first);
                float* __restrict ring = floats(&d_rings[lag * d_size + low - from]);
                for (size_t i = 0; i < 2 * (high - low); i++)
                    ring[i] += in[i];
            }
            if (to > end)
                return;
            const size_t opening = d_segment * d_symbols / d_segments;
            if (++d_symbol < (d_segment + 1) * d_symbols / d_segments)
                continue;
            done(opening * d_sums.period, d_symbol - opening);
            std::fill(d_rings.begin(), d_rings.end(), 0);
            d_segment++;
        }
    }

    //! By timing, a prefix's sum less its share of the symbol's.
    void contrasts(size_t lag, cfloat* out) const
    {
        std::vector<cfloat> running(d_size + 1);
        std::partial_sum(&d_rings[lag * d_size], &d_rings[lag * d_size] + d_size,
                         running.begin() + 1);
        const auto within = [&](double place) {
            const size_t whole = std::min<size_t>(place, d_size - 1);
            return running[whole] +
                   float(place - whole) * (running[whole + 1] - running[whole]);
        };
        const cfloat total = within(d_period);
        const double prefix = d_sums.prefix / d_block, step = d_period / d_sums.timings;
        for (size_t j = 0; j < d_sums.timings; j++) {
            const double end = j * step + prefix;
            out[j] = (end < d_period ? within(end) : total + within(end - d_period)) -
                     within(j * step) - float(prefix / d_period) * total;
        }
    }

private:
    size_t start_of(size_t symbol) const { return symbol * d_period + 0.5; }

    const tally& d_sums;
    const size_t d_lags, d_block;
    const double d_period;
    const size_t d_size, d_symbols, d_segments;
    size_t d_symbol = 0, d_segment = 0;
    buffer<cfloat> d_rings;
};

} // namespace

listener::listener(const catalogue& design) : d_design(design)
{
    const size_t kinds =
        std::count_if(design.kinds.begin(), design.kinds.end(),
                      [](const signal_kind& kind) { return kind.listened > 0; });
    for (const family* each : design.families())
        if (choir made = make_choir(*each, all_cells / std::max<size_t>(kinds, 1));
            !made.voices.empty()) {
            d_voices += made.voices.size();
            d_choirs.push_back(std::move(made));
        }
}

listener::choir listener::make_choir(const family& kinds, size_t cells) const
{
    choir made{};
    const double useful = d_design.kinds[kinds[0]].useful;
    double width = 0, shortest_prefix = HUGE_VAL;
    family heard;
    for (const size_t k : kinds) {
        const signal_kind& kind = d_design.kinds[k];
        if (!(kind.listened > 0))
            continue;
        heard.push_back(k);
        made.share = std::max(made.share, kind.listened);
        made.longest_period = std::max(made.longest_period, kind.period);
        shortest_prefix = std::min(shortest_prefix, kind.prefix);
        width =
            std::max(width, kind.carriers.empty() ? 1 : kind.carriers.back() / useful);
    }
    if (heard.empty())
        return made;
    width = std::min(width, d_design.usable);
    made.block = size_t(shortest_prefix / blocks_per_prefix) / 8 * 8;
    made.block = made.block < least_block ? 1 : made.block;
    const size_t drifts = std::ceil(2 * most_clock_error * useful * width / twist_cycles);
    for (size_t i = 0; i < drifts; i++) {
        const double lag = useful * (1 + tally::first_drift(i, drifts));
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
    for (const size_t k : heard) {
        const signal_kind& kind = d_design.kinds[k];
        const size_t rows = std::clamp<size_t>(
            cells * kind.prefix / kind.period / tally::steps, fewest_drifts, most_drifts);
        for (const double period : {kind.period, kind.framed_period})
            if (period > 0)
                made.voices.push_back({k, tally(kind, period, drifts, rows)});
    }
    return made;
}

void listener::restart()
{
    hearings.clear();
    d_heard_to = 0;
    for (choir& each : d_choirs) {
        each.owed = 0;
        for (voice& one : each.voices)
            one.restart();
    }
}

size_t listener::samples_for(const choir& each, size_t count,
                             const std::vector<size_t>& known) const
{
    const family& own = d_design.family_of(each.voices[0].kind);
    if (std::any_of(known.begin(), known.end(),
                    [&](size_t kind) { return &d_design.family_of(kind) == &own; }))
        return 0;
    const double due =
        each.owed + (d_heard_to < d_design.opening ? 1 : each.share) * count;
    if (count < fewest_symbols * each.longest_period ||
        due < std::min<double>(turn_symbols * each.longest_period, count))
        return 0;
    return std::min<double>(due + each.lags.back(), count);
}

size_t listener::samples_wanted(size_t count, const std::vector<size_t>& known) const
{
    size_t most = 0;
    for (const choir& each : d_choirs)
        most = std::max(most, samples_for(each, count, known));
    return most;
}

void listener::hear(const cfloat* x, size_t count, double start,
                    const std::vector<size_t>& known, double log_level, bool last)
{
    for (hearing& each : hearings)
        each.fresh = false;
    if (const size_t wanted = x ? samples_wanted(count, known) : 0) {
        d_input.take(x, wanted);
        d_repeats.clear();
    }
    double work = 0;
    for (const choir& each : d_choirs)
        work += x ? samples_for(each, count, known) * each.lags.size() : 0;
    kernel::in_parallel(d_choirs.size(), work / 4, [&](size_t i) {
        if (const size_t samples = x ? samples_for(d_choirs[i], count, known) : 0)
            add(d_choirs[i], samples, start);
    });
    for (choir& each : d_choirs)
        each.owed =
            samples_for(each, count, {})
                ? 0
                : std::min<double>(each.owed + each.share * count, d_design.stretch);
    d_heard_to = start + count;
    for (choir& each : d_choirs)
        weigh(each, start + count, log_level, last);
    hearings.erase(std::remove_if(hearings.begin(), hearings.end(),
                                  [&](const hearing& each) {
                                      return each.until < start + count / 2.0;
                                  }),
                   hearings.end());
}

void listener::add(choir& each, size_t count, double start) const
{
    const size_t lags = each.lags.size(), block = each.block,
                 blocks = (count - each.lags.back()) / block;
    const size_t run = std::max<size_t>(run_samples / block, 16);
    std::vector<folder> folders;
    for (voice& one : each.voices)
        folders.emplace_back(one.sums, lags, block, blocks);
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
        for (size_t v = 0; v < folders.size(); v++)
            folders[v].add(
                products.data(), run, first, first + length,
                [&](double opening, size_t symbols) {
                    tally& sums = each.voices[v].sums;
                    const size_t timings = sums.timings;
                    by_lag.resize(lags * timings);
                    by_drift.resize(each.taps.size() * timings);
                    double colour = 0;
                    for (size_t i = 0; i < lags; i++) {
                        folders[v].contrasts(i, &by_lag[i * timings]);
                        colour =
                            std::max(colour, scatters[i].colour_beyond(d_input.colour));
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

void listener::weigh(choir& each, double end, double log_level, bool last)
{
    std::optional<hearing> best;
    for (voice& one : each.voices) {
        const double heard = one.sums.heard();
        if (heard <= std::max(one.weighed, least_symbols * one.sums.period) ||
            (heard < growth * one.weighed && !last && !one.sums.is_spent()))
            continue;
        one.weighed = heard;
        const tally::peak top = one.sums.best();
        const double log_p =
            top.log_looks + std::log(d_voices / listener_share) - top.statistic;
        const double correlation =
            std::min(top.correlation / usual_yield, most_correlation);
        if (log_p < log_level && (!best || log_p < best->log_p))
            best = {one.kind,
                    one.sums.start,
                    end + patience * (end - one.sums.start),
                    log_p,
                    correlation / (1 - correlation),
                    top.clock,
                    top.timing,
                    top.unchecked / heard,
                    true};
    }
    for (voice& one : each.voices)
        if (best || one.sums.is_spent())
            one.restart();
    if (!best || is_drowned(*best))
        return;
    hearings.erase(
        std::remove_if(hearings.begin(), hearings.end(),
                       [&](const hearing& other) { return other.kind == best->kind; }),
        hearings.end());
    hearings.push_back(*best);
}

//! Whether the input repeats more closely than so faint a signal could make it. Whatever
//! does that is bound to correlate a little in some kind's prefixes.
bool listener::is_drowned(const hearing& heard)
{
    const size_t count = std::min(d_input.samples.size(), 4 * longest_repeat);
    if (d_repeats.empty())
        d_repeats = autocorrelate(d_input.samples.data(), count,
                                  std::min(longest_repeat, count / 3));
    const auto exceeds = [&](size_t least, size_t most, double share) {
        const repeat best = strongest_repeat(d_repeats, least, most);
        return best.prominence > repeat_prominence &&
               best.coefficient > share * heard.snr;
    };
    const double period = d_design.kinds[heard.kind].period;
    return exceeds(shortest_repeat, longest_repeat, frame_repeat) ||
           exceeds(period, loop_symbols * period, pilot_repeat);
}

} // namespace gr::ofdmsense::map

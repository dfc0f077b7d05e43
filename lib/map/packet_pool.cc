// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_pool.h"

namespace gr::ofdmsense::map {
namespace {

// Training words are the same in every packet, so they would pass for a loop.
constexpr double training_symbols = 3;
// Packets from one transmitter have CFOs within this share of a subcarrier.
constexpr double same_cfo = 0.12;

} // namespace

packet_pool::packet_pool(const catalogue& design, const verifier& checks)
    : d_design(design), d_verifier(checks), d_front(front_end::make(design)),
      d_measurer(design, *d_front, checks.is_enabled("other_timings"))
{
}

candidate packet_pool::examine(const std::vector<packet>& packets, const cfloat* samples,
                               size_t count, double log_level)
{
    const packet& first = packets[0];
    const fft_group own{first.id};
    const std::vector<candidate> none;
    candidate best;
    for (const double skipped : {first.is_trained() ? 0 : training_symbols, 0.0}) {
        splice(packets, samples, count, skipped);
        if (d_train.size() < fewest_symbols * d_design[first.id].useful)
            continue;
        d_front->take(d_train.data(), d_train.size());
        d_front->analyse();
        const spectrogram& view = d_front->view();
        const region where{0, double(view.samples()), first.where.low, first.where.high};
        candidate found = d_measurer.measure(
            proposal::of_bursts(candidate_source::burst, where, {&own}), own,
            view.whole(), log_level);
        const check_inputs inputs{d_design, view, none, &d_measurer.band(),
                                  &d_measurer.products()};
        if (found.is_significant() && !found.guard &&
            d_verifier.passes(check_stage::folded, found, inputs) &&
            d_verifier.passes(check_stage::measured, found, inputs)) {
            found.outcome = candidate_outcome::listed;
            return found;
        }
        if (!best.is_unexplained())
            best = std::move(found);
        if (!skipped)
            break;
    }
    return best;
}

//! Takes the packets that are like the first, without so many of their first symbols.
void packet_pool::splice(const std::vector<packet>& packets, const cfloat* samples,
                         size_t count, double skipped)
{
    const packet& first = packets[0];
    const numerology& ofdm = d_design[first.id];
    double symbols = 0;
    d_train.clear();
    for (const packet& each : packets) {
        // Under an echo, another path's timing may have fitted better.
        const double late = std::remainder(each.timing - each.where.start - first.timing +
                                               first.where.start,
                                           ofdm.period);
        const double cfo =
            std::remainder((each.subcarrier - first.subcarrier) * ofdm.useful, 1);
        if (each.id != first.id || each.symbols <= skipped || std::abs(cfo) > same_cfo ||
            std::abs(late) > 0.6 * ofdm.prefix)
            continue;
        symbols += each.symbols - skipped;
        const size_t length = std::lround(symbols * ofdm.period) - d_train.size(),
                     start = index_near(each.timing + skipped * ofdm.period, count);
        const size_t filled = d_train.size();
        d_train.resize(filled + length);
        std::copy_n(samples + start, std::min(length, count - start), &d_train[filled]);
        if (symbols >= part_symbols)
            break;
    }
}

} // namespace gr::ofdmsense::map

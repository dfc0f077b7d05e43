// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet.h"

#include "cfo.h"

namespace gr::ofdmsense::map {
namespace {

// Symbols that are folded together. A measured period's error moves no more by a CP.
constexpr double fold_symbols = 64;
// Three paths of one strength leave a CP a third of its correlation.
constexpr double least_packet_correlation = 0.2;
constexpr double faded_share = 0.25; // of the packet's power, where no CP need show
// A CP other than the preamble's own, a quarter, must fit better by these nats.
constexpr double other_cp_nats = 5;
constexpr double closest_coherence = 0.9; // noise is not Gaussian enough to trust more

bool has_quarter_cp(const numerology& ofdm)
{
    return std::abs(4 * ofdm.prefix / ofdm.useful - 1) < 0.1;
}

//! The best timing of some symbols. Lengths count the baseband's samples.
struct folded_part {
    double first = 0, nats = 0, correlation = 0;
    cdouble contrast;
};

//! Folds the products from `start` to `end`. Neighbouring samples are correlated by at
//! least `least_colour`.
folded_part fold_part(const lag_products& products, double start, double end,
                      double period, double prefix, double least_colour)
{
    struct timing_total {
        cdouble sum;
        double energy = 0, variance = 0, squares = 0, count = 0;
    };
    const size_t timings = std::lround(timings_per_cp * period / prefix);
    const double step = period / timings, per_sample = 1 / prefix;
    std::vector<timing_total> totals(timings);
    std::array<lag_products::totals, timings_per_cp> earlier;
    for (size_t i = 0, j = 0; start + i * step <= end; i++) {
        const lag_products::totals b = products.up_to(start + i * step);
        lag_products::totals& a = earlier[i % timings_per_cp];
        if (i >= timings_per_cp) {
            const double variance = (b.early - a.early) * (b.late - a.late);
            timing_total& total = totals[j];
            total.sum += b.product - a.product;
            total.squares += power_of(b.product - a.product);
            total.energy += std::sqrt(std::max(variance, 0.0));
            total.variance += variance * per_sample;
            total.count++;
            j = j + 1 < timings ? j + 1 : 0;
        }
        a = b;
    }
    if (!totals.back().count)
        return {};

    // A tone correlates at every timing, and an echo at under half of them.
    std::vector<double> strengths, colours;
    for (const timing_total& each : totals) {
        strengths.push_back(power_of(each.sum / each.count));
        colours.push_back((each.squares - power_of(each.sum) / each.count) * each.count /
                          ((each.count - 1) * each.variance + 1e-300));
    }
    const double usual = quantile(strengths, 0.5);
    timing_total elsewhere;
    for (const timing_total& each : totals)
        if (power_of(each.sum / each.count) <= usual) {
            elsewhere.sum += each.sum;
            elsewhere.count += each.count;
        }
    const auto contrast = [&](size_t timing) {
        const timing_total& each = totals[timing % timings];
        return each.sum - each.count / elsewhere.count * elsewhere.sum;
    };
    size_t best = 0;
    for (size_t j = 1; j < timings; j++)
        best = power_of(contrast(j)) > power_of(contrast(best)) ? j : best;

    const timing_total& own = totals[best];
    const double colour = std::max(quantile(colours, 0.5), least_colour),
                 squared = own.energy * own.energy + 1e-300,
                 pairs = squared / (colour * own.variance + 1e-300),
                 coherence =
                     std::min(power_of(contrast(best)), power_of(own.sum)) / squared;
    const double evidence =
        std::max(pairs * coherence,
                 -(pairs - 1) * std::log1p(-std::min(coherence, closest_coherence)));
    const double place =
        best + vertex(std::abs(contrast(best + timings - 1)), std::abs(contrast(best)),
                      std::abs(contrast(best + 1)));
    return {start + place * step, evidence - std::log(timings), std::sqrt(coherence),
            contrast(best)};
}

} // namespace

std::vector<packet> packet_reader::read(const region& burst, const fft_group& group,
                                        double lag_offset)
{
    const double useful = d_design[group[0]].useful;
    double shortest_cp = HUGE_VAL;
    for (const size_t id : group)
        shortest_cp = std::min(shortest_cp, d_design[id].prefix);
    d_band.extract_packets(
        d_view, {burst.start - useful, burst.end + useful / 2, burst.low, burst.high});
    d_band.look_ahead(d_lag = useful + lag_offset);
    d_products.sum(d_band, shortest_cp / d_band.step);

    std::vector<packet> packets;
    region rest = burst;
    const training* head = nullptr;
    std::vector<training> trainings;
    if (any_of(group, [&](size_t id) { return has_quarter_cp(d_design[id]); }))
        trainings = find_trainings(d_band, d_products, useful / d_band.step);
    for (const training& each : trainings) {
        if (const double start = d_band.sample_at(each.start);
            start > rest.start + useful) {
            const auto [before, after] = d_envelope.cut(rest, start, useful);
            packets.push_back(fit(before, group, head));
            rest = after;
        }
        head = &each;
    }
    packets.push_back(fit(rest, group, head));
    return packets;
}

packet packet_reader::fit(const region& part, const fft_group& group,
                          const training* head) const
{
    const auto worth = [&](const packet& each) {
        return each.cp_nats +
               (head && has_quarter_cp(d_design[each.id]) ? other_cp_nats : 0);
    };
    packet best = fit(part, group[0], head);
    for (size_t k = 1; k < group.size(); k++) {
        // A shorter CP cannot beat a plain fit, however closely it correlates.
        const numerology& ofdm = d_design[group[k]];
        packet ideal{part, group[k]};
        const double span = part.duration() - (head ? training_length * ofdm.useful : 0);
        ideal.cp_nats = -std::log1p(-closest_coherence) * (span / ofdm.period + 1) *
                        ofdm.prefix * d_band.width / d_view.size;
        if (worth(ideal) < worth(best))
            continue;
        if (const packet other = fit(part, group[k], head); worth(other) > worth(best))
            best = other;
    }
    return best;
}

packet packet_reader::fit(const region& part, size_t id, const training* head) const
{
    const numerology& ofdm = d_design[id];
    const double step = d_band.step;
    // The edges may be out by some of a CP.
    const double start = part.start - ofdm.prefix / 2 +
                         (head ? training_length * ofdm.useful : 0),
                 end = part.end + ofdm.prefix - ofdm.useful,
                 parts = std::ceil((end - start) / (fold_symbols * ofdm.period)),
                 span = (end - start) / parts;
    packet found{part, id, 0, head ? head->nats : 0, 0, parts > 0};
    const double power = parts > 1 ? d_envelope.power(part.start, part.end) : 0;
    cdouble contrast = head ? head->phasor : 0;
    for (double k = 0; k < parts; k++) {
        const double from = start + k * span;
        const folded_part each =
            fold_part(d_products, index_of(from), index_of(from + span),
                      ofdm.period / step, ofdm.prefix / step, d_band.size / d_band.width);
        found.cp_nats += each.nats;
        found.correlation += each.correlation / parts;
        found.throughout &= each.correlation > least_packet_correlation ||
                            d_envelope.power(from, from + span) < faded_share * power;
        if (!head)
            contrast += each.contrast;
        if (k > 0)
            continue;
        found.timing = each.correlation > 0 ? d_band.sample_at(each.first) : part.start;
        found.symbols =
            std::floor((from + span + ofdm.useful - found.timing) / ofdm.period + 1e-3);
    }
    found.subcarrier = subcarrier_near(d_band, d_view.size, part, contrast, d_lag);
    return found;
}

} // namespace gr::ofdmsense::map

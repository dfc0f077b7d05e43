// SPDX-License-Identifier: GPL-3.0-or-later
#include "catalogue.h"

#include "clock.h"
#include "kernels/support.h"
#include <algorithm>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t slots = 32;
// A measured period is good to this share of the prefix, and a steady one's of itself
// too.
constexpr double period_tolerance = 0.15, steady_tolerance = 0.003;
// The longest gaps within one signal: if its timing held throughout, and if it did not.
constexpr double steady_pause_symbols = 64, packet_pause_symbols = 8;

} // namespace

bool lengths::fit(const signal_kind& kind, double slack) const
{
    const double tolerance = std::min(period_tolerance * kind.prefix,
                                      steady ? steady_tolerance * period : HUGE_VAL);
    return std::abs(useful - kind.useful) < error + (most_clock_error + slack) * useful &&
           std::abs(period - kind.period) < tolerance + most_clock_error * period;
}

catalogue::catalogue(const map_design& design)
    : map_design(design), listed(design.kinds.size())
{
    for (size_t k = 0; k < listed; k++) {
        const signal_kind& kind = kinds[k];
        kernel::require(
            kind.prefix > 0 && kind.prefix <= kind.useful &&
                kind.period >= kind.useful + kind.prefix - 1e-6 && !kind.labels.empty(),
            "a kind needs a label, and a prefix that fits its useful length and period");
        const auto same =
            std::find_if(d_families.begin(), d_families.end(), [&](const family& each) {
                return std::abs(kinds[each[0]].useful / kind.useful - 1) < 1e-7;
            });
        d_family_of.push_back(same - d_families.begin());
        (same == d_families.end() ? d_families.emplace_back() : *same).push_back(k);
    }
    while (listed && unlisted && kinds.size() < listed + slots) {
        d_family_of.push_back(d_families.size());
        d_families.push_back({kinds.size()});
        kinds.emplace_back();
    }
    restart();
}

std::vector<const family*> catalogue::families() const
{
    std::vector<const family*> some;
    for (const family& each : d_families)
        if (each[0] < listed || d_last_seen[each[0]])
            some.push_back(&each);
    return some;
}

bool catalogue::may_list(const lengths& measured) const
{
    // A broadcast's preambles move its timing, and so the period that is measured.
    return std::any_of(
        kinds.begin(), kinds.begin() + listed, [&](const signal_kind& kind) {
            return kind.packets ? measured.fit(kind, 0)
                                : std::abs(measured.useful - kind.useful) <
                                      measured.error + trial_slip * kind.useful;
        });
}

const family* catalogue::listed_with(const lengths& measured, double slack) const
{
    for (size_t k = 0; k < listed; k++)
        if (measured.fit(kinds[k], slack))
            return &family_of(k);
    return nullptr;
}

bool catalogue::correct(size_t index, double samples, double error, bool steady)
{
    signal_kind& kind = kinds[index];
    kind.useful += samples;
    kind.prefix -= samples;
    return !listed_with({kind.useful, kind.period, error, 0, steady}, 0);
}

const family* catalogue::slot_for(const lengths& measured, uint64_t busy_from)
{
    size_t idlest = listed;
    for (size_t k = listed; k < kinds.size(); k++) {
        if (d_last_seen[k] && measured.fit(kinds[k], trial_slip))
            return &family_of(k);
        idlest = d_last_seen[k] < d_last_seen[idlest] ? k : idlest;
    }
    if (idlest == kinds.size() || d_last_seen[idlest] >= std::max<uint64_t>(busy_from, 1))
        return nullptr;
    signal_kind& kind = kinds[idlest];
    kind.useful = measured.useful;
    kind.period = measured.period;
    kind.prefix = measured.period - measured.useful;
    kind.pause =
        (measured.steady ? steady_pause_symbols : packet_pause_symbols) * measured.period;
    d_last_seen[idlest] = 0;
    return &family_of(idlest);
}

} // namespace gr::ofdmsense::map

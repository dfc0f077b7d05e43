// SPDX-License-Identifier: GPL-3.0-or-later
#include "catalogue.h"

#include "kernels/support.h"
#include "sfo.h"
#include <algorithm>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t slots = 32;
// A measured period is good to this share of the CP, and a steady one's of itself
// too.
constexpr double period_tolerance = 0.15, steady_tolerance = 0.003;
// The longest gaps within one signal: if its timing held throughout, and if it did not.
constexpr double steady_pause_symbols = 64, packet_pause_symbols = 8;

} // namespace

bool lengths::fit(const numerology& ofdm, double slack) const
{
    const double tolerance = std::min(period_tolerance * ofdm.prefix,
                                      steady ? steady_tolerance * period : HUGE_VAL);
    return std::abs(useful - ofdm.useful) < error + (most_sfo + slack) * useful &&
           std::abs(period - ofdm.period) < tolerance + most_sfo * period;
}

catalogue::catalogue(const map_design& design, size_t members)
    : map_design(design), id_of_member(members), listed(design.kinds.size())
{
    for (size_t k = 0; k < listed; k++) {
        const numerology& ofdm = kinds[k];
        kernel::require(
            ofdm.prefix > 0 && ofdm.prefix <= ofdm.useful &&
                ofdm.period >= ofdm.useful + ofdm.prefix - 1e-6 && !ofdm.labels.empty(),
            "a kind needs a label, and a prefix that fits its useful length and period");
        for (const signal_label& label : ofdm.labels)
            if (label.member >= 0 && members)
                id_of_member.at(label.member) = k;
        const auto same =
            std::find_if(d_groups.begin(), d_groups.end(), [&](const fft_group& each) {
                return std::abs(kinds[each[0]].useful / ofdm.useful - 1) < 1e-7;
            });
        d_group_of.push_back(same - d_groups.begin());
        (same == d_groups.end() ? d_groups.emplace_back() : *same).push_back(k);
    }
    while (listed && unlisted && kinds.size() < listed + slots) {
        d_group_of.push_back(d_groups.size());
        d_groups.push_back({kinds.size()});
        kinds.emplace_back();
    }
    restart();
}

std::vector<const fft_group*> catalogue::groups() const
{
    std::vector<const fft_group*> some;
    for (const fft_group& each : d_groups)
        if (each[0] < listed || d_last_seen[each[0]])
            some.push_back(&each);
    return some;
}

bool catalogue::may_list(const lengths& measured) const
{
    // A broadcast's preambles move its timing, and so the period that is measured.
    return std::any_of(
        kinds.begin(), kinds.begin() + listed, [&](const numerology& ofdm) {
            return ofdm.packets ? measured.fit(ofdm, 0)
                                : std::abs(measured.useful - ofdm.useful) <
                                      measured.error + trial_tolerance * ofdm.useful;
        });
}

const fft_group* catalogue::listed_with(const lengths& measured, double slack) const
{
    for (size_t k = 0; k < listed; k++)
        if (measured.fit(kinds[k], slack))
            return &group_of(k);
    return nullptr;
}

const fft_group* catalogue::slot_for(const lengths& measured, uint64_t busy_from)
{
    size_t idlest = listed;
    for (size_t k = listed; k < kinds.size(); k++) {
        if (d_last_seen[k] && measured.fit(kinds[k], trial_tolerance))
            return &group_of(k);
        idlest = d_last_seen[k] < d_last_seen[idlest] ? k : idlest;
    }
    if (idlest == kinds.size() || d_last_seen[idlest] >= std::max<uint64_t>(busy_from, 1))
        return nullptr;
    numerology& ofdm = kinds[idlest];
    ofdm.useful = measured.useful;
    ofdm.period = measured.period;
    ofdm.packets = false;
    ofdm.prefix = measured.period - measured.useful;
    ofdm.pause =
        (measured.steady ? steady_pause_symbols : packet_pause_symbols) * measured.period;
    d_last_seen[idlest] = 0;
    return &group_of(idlest);
}

} // namespace gr::ofdmsense::map

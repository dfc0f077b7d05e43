// SPDX-License-Identifier: GPL-3.0-or-later
#include "preview.h"

namespace gr::ofdmsense::kernel {
namespace {

// A member is quick if its window is at most this many of the plan's.
constexpr double quick_windows = 1.5;

double window_of(const plan_member& member)
{
    return member.sampler.shape.samples_in(member.sampler.shape.frames) *
           member.resampled;
}

} // namespace

preview::preview(const plan_design& design, sample_format format) : d_format(format)
{
    double shortest = HUGE_VAL;
    for (const plan_member& member : design.members)
        shortest = std::min(shortest, member.on_call ? HUGE_VAL : window_of(member));
    const double window = design.window.samples_in(design.window.frames);
    for (uint32_t index = 0; index < design.members.size(); index++) {
        const plan_member& member = design.members[index];
        if (member.on_call ||
            window_of(member) > std::max(quick_windows * window, shortest))
            continue;
        d_design.members.push_back(member);
        d_standards.push_back(index);
    }
    d_standards.push_back(design.members.size());
    d_design.window = design.window;
    d_design.pooled = design.pooled;
}

std::vector<decision> preview::process(const void* in, size_t count, double pfa)
{
    if (!d_plan)
        d_plan.emplace(d_design, d_format);
    std::vector<decision> results;
    d_plan->set_pfa(pfa);
    d_plan->process(in, count, results);
    for (decision& each : results) {
        each.standard = d_standards[each.standard];
        if (each.free)
            each.status = window_status::partial;
        each.free = false;
    }
    return results;
}

void preview::restart()
{
    if (d_plan)
        d_plan->restart();
}

} // namespace gr::ofdmsense::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "plan.h"

namespace gr::ofdmsense::kernel {

//! A plan's quick members alone, on the input as it comes. Their decisions wait neither
//! for the slow members nor for a map, and so are never free.
class preview
{
public:
    preview(const plan_design& design, sample_format format);

    //! The windows that these samples complete. Their standards count the whole plan's
    //! members.
    std::vector<decision> process(const void* in, size_t count, double pfa);
    void restart();

private:
    plan_design d_design;
    const sample_format d_format;
    std::vector<uint32_t> d_standards; // by quick member, and then for none
    std::optional<plan> d_plan;        // made once it is needed
};

} // namespace gr::ofdmsense::kernel

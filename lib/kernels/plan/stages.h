// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The kernels behind each kind of test_design.

#include "kernels/accumulator/covariance.h"
#include "kernels/accumulator/covariance_entries.h"
#include "kernels/accumulator/prefix_sums.h"
#include "kernels/accumulator/window_copy.h"
#include "kernels/detector/blind.h"
#include "kernels/detector/custom.h"
#include "kernels/detector/glrt.h"
#include "kernels/detector/unsynced_glrt.h"

namespace gr::ofdmsense::kernel {

struct stages {
    framing shape;
    std::unique_ptr<accumulator> sums;
    std::unique_ptr<window_statistic> test;
};

inline stages stages_for(const blind_design& design, const scratch& space)
{
    return {design.shape, std::make_unique<prefix_sums>(design, best_loops(), space),
            std::make_unique<blind_statistic>(design, best_loops(), space)};
}

inline stages stages_for(const glrt_design& design, const scratch&)
{
    return {design.shape, std::make_unique<covariance>(design.shape, design.precise),
            std::make_unique<glrt_statistic>(design)};
}

inline stages stages_for(const custom_design& design, const scratch&)
{
    const framing& shape = design.shape;
    std::unique_ptr<accumulator> sums;
    if (design.reads_frames)
        sums = std::make_unique<window_copy>(size_t(shape.rows) * shape.frames);
    else
        sums = std::make_unique<covariance>(shape, design.precise);
    auto test = std::make_unique<custom_statistic>(design, sums->item_bytes());
    return {shape, std::move(sums), std::move(test)};
}

inline stages stages_for(const unsynced_glrt_design& design, const scratch& space)
{
    return {design.shape,
            std::make_unique<covariance_entries>(design, best_loops(), space),
            std::make_unique<unsynced_glrt_statistic>(design)};
}

//! Of the timings that a test reports, in grid samples.
inline double timing_period(const test_design& design)
{
    const auto* blind = std::get_if<blind_design>(&design);
    const auto frame = [](const auto& kind) {
        return kind.shape.frame;
    };
    return blind ? blind->period : std::visit(frame, design);
}

inline stages make_stages(const test_design& design, const scratch& space = {})
{
    return std::visit([&](const auto& kind) { return stages_for(kind, space); }, design);
}

} // namespace gr::ofdmsense::kernel

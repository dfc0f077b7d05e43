// SPDX-License-Identifier: GPL-3.0-or-later
// The front end that has every sample.

#include "front_end.h"
#include "iq_balance.h"
#include "power_limits.h"
#include <optional>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t first_skipped = 4, most_skipped = 256;

class full_rate : public front_end
{
public:
    full_rate(size_t bins, double usable)
        : front_end({1, 1, HUGE_VAL, -HUGE_VAL, SIZE_MAX, first_skipped, most_skipped},
                    bins, usable)
    {
    }

    void take(const cfloat* items, size_t count) override
    {
        std::tie(d_samples, d_count) = std::tie(items, count);
        d_is_balanced = false;
    }
    const cfloat* samples() const override
    {
        return d_is_balanced ? d_balanced.data() : d_samples;
    }
    void analyse() override
    {
        d_view.analyse(d_samples, d_count);
        d_imbalance = iq_imbalance(d_view);
        if ((d_is_balanced = bool(d_imbalance))) {
            d_imbalance.correct(d_view);
            d_imbalance.correct(d_samples, d_count, d_balanced);
        }
    }
    double image_ratio(double bin) const override
    {
        return power_of(d_imbalance.at(bin / d_view.size - 0.5));
    }
    void remember(const std::vector<region>& signals, bool every_sample) override
    {
        d_limits.emplace(d_samples, d_view, signals, every_sample);
    }
    bool is_unchanged() override
    {
        return d_limits && d_limits->hold_for(d_samples, d_count);
    }

private:
    const cfloat* d_samples = nullptr;
    size_t d_count = 0;
    std::optional<power_limits> d_limits;
    iq_imbalance d_imbalance;
    buffer<cfloat> d_balanced;
    bool d_is_balanced = false; // whether those are this segment's
};

} // namespace

std::unique_ptr<front_end> front_end::make(const map_design& design)
{
    // As many frames as bins, about: finer would blur bursts, and coarser narrow signals.
    const size_t bins =
        std::clamp<size_t>(power_of_two_from(std::sqrt(design.stretch) / 2), 128, 1024);
    if (design.cosets.period)
        return make_coset_front_end(design, bins);
    return std::make_unique<full_rate>(bins, design.usable);
}

} // namespace gr::ofdmsense::map

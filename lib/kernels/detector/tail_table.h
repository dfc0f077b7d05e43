// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/support.h"
#include <cmath>

namespace gr::ofdmsense::kernel {

//! A statistic's distribution in noise: the log p-value at rising levels.
class tail_table
{
public:
    tail_table(std::vector<double> levels, std::vector<double> log_p_values)
        : d_levels(std::move(levels)), d_log_p_values(std::move(log_p_values))
    {
        require(d_levels.size() >= 2 && d_levels.size() == d_log_p_values.size(),
                "the test needs a p-value for each of at least two levels");
    }

    double threshold(double pfa) const { return level(std::log(pfa)); }
    double level(double log_p) const
    {
        return look_up(d_log_p_values, d_levels, log_p, std::greater<>());
    }
    double log_p(double statistic) const
    {
        return look_up(d_levels, d_log_p_values, statistic, std::less<>());
    }
    double least_log_p() const { return d_log_p_values.back(); }

private:
    //! Interpolates `to` at the place of `value` in `from`, continuing the last segment.
    template <class Order>
    static double look_up(const std::vector<double>& from, const std::vector<double>& to,
                          double value, Order order)
    {
        const size_t i =
            std::upper_bound(from.begin() + 1, from.end() - 1, value, order) -
            from.begin();
        return to[i - 1] +
               (to[i] - to[i - 1]) * (value - from[i - 1]) / (from[i] - from[i - 1]);
    }

    std::vector<double> d_levels, d_log_p_values;
};

} // namespace gr::ofdmsense::kernel

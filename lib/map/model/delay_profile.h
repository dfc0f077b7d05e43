// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::ofdmsense::map {

//! A channel's paths. Delays count a baseband's samples, from the start of a cp_train's
//! window.
struct delay_profile {
    struct path {
        double delay;
        double power; //!< as a share of the baseband's, with the noise
    };

    std::vector<path> paths = {}; //!< the strongest first; none if they were not measured
    double resolution = NAN;      //!< the step between delays
    //! The correlation that all the paths have together, over the mean in the window.
    double gain = 1;

    double first() const
    {
        return std::min_element(paths.begin(), paths.end(), by_delay)->delay;
    }
    double last() const
    {
        return std::max_element(paths.begin(), paths.end(), by_delay)->delay;
    }

    //! The root mean square of the delays about their mean, weighted by power.
    double spread() const
    {
        double power = 0, mean = 0, squares = 0;
        for (const path& each : paths) {
            power += each.power;
            mean += each.power * each.delay;
            squares += each.power * each.delay * each.delay;
        }
        // One path between two steps shows in both.
        const double variance =
            (squares - mean * mean / power) / power - resolution * resolution / 4;
        return paths.empty() ? NAN : std::sqrt(std::max(variance, 0.0));
    }

    //! The lags between every two paths.
    std::vector<double> differences() const
    {
        std::vector<double> lags;
        for (const path& a : paths)
            for (const path& b : paths)
                if (a.delay > b.delay)
                    lags.push_back(a.delay - b.delay);
        return lags;
    }

private:
    static bool by_delay(const path& a, const path& b) { return a.delay < b.delay; }
};

} // namespace gr::ofdmsense::map

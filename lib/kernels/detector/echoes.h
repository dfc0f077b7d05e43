// SPDX-License-Identifier: GPL-3.0-or-later
// What the tests that need no sync expect of echoes, by the model of cp_overlap.h. All
// the paths' cyclic prefixes (CPs) have the one phase that the CFO gives them.
#pragma once

#include "tail_table.h"
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense::kernel {

//! The matched filter for two equal paths a CP apart: the sum of two timings' scores.
//! That echo halves what any one timing shows, and none within the guard does worse.
class path_pairs
{
public:
    path_pairs(const echo_design& design, size_t timings,
               const std::vector<double>& levels,
               const std::vector<double>& log_p_values);

    //! One for each timing, or none.
    size_t size() const { return d_partners.size(); }
    size_t partner(size_t timing) const { return d_partners[timing]; }
    //! Between the two scores, in noise.
    float correlation(size_t timing) const { return d_correlations[timing]; }
    //! The statistic of one path that counts for as much as that of the best pair.
    //! With `looks`, it was the best of that many times as many pairs.
    double as_one_path(double statistic, double looks = 1) const;

private:
    const std::vector<uint32_t> d_partners;
    const std::vector<float> d_correlations;
    const tail_table d_one_path, d_two_paths;
};

//! Reads the scores of all timings as the powers of paths, by delay.
class path_fit
{
public:
    //! `timings` and their `period` are in grid samples.
    path_fit(const echo_design& design, std::vector<double> timings, double period);

    //! For the caller to fill: each timing's correlation inside its CP less that outside,
    //! over its standard error.
    std::vector<cfloat> contrasts;

    //! Returns whether paths can give those contrasts. `total` is the whole symbol's
    //! correlation, as the contrast that it would have if it all lay in one CP.
    //! `removed` is the share of the frames that cleaning took, as their mean and tones.
    bool fit(cfloat total, float removed = 0);
    //! The same, where the whole symbol's correlation is not known.
    bool fit();
    //! After a fit: whether the contrasts keep as close to their floor as noise leaves
    //! them. One that swings both ways, as FSK's does, can fit without that.
    bool fits_closely() const;

    //! Paths d apart correlate with each other at the lag d all the time, and at the
    //! useful lag plus or minus d in a CP. Each is given as a contrast.
    struct echo {
        float steady, cyclic;
    };
    //! After a fit: what two paths put at a control lag.
    echo echoes_at(size_t control) const;
    //! The larger of those.
    float echo_at(size_t control) const;
    //! Of a symbol, the CP's.
    double share() const { return d_share; }

private:
    void project();
    bool fits_above(float least) const;
    float echo_after(double delay) const;
    double distance(size_t first, size_t second) const;

    const double d_prefix, d_period, d_share;
    const std::vector<double> d_lags, d_timings;
    std::vector<uint32_t> d_by_delay; // the timings, in rising order
    cfloat d_turn = 1;                // takes the CFO's phase out
    float d_total = 0;
    float d_floor = 0, d_peak = 0; // the least contrast of paths, and the largest's power
};

} // namespace gr::ofdmsense::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/baseband.h"
#include "map/model/candidate.h"

namespace gr::ofdmsense::map {

//! The CPs of a known signal, in the view's samples.
struct known_cps {
    double start, period, prefix;
    region where;
};

//! Running sums of a baseband's late x conj(early), so that any CP window costs a
//! subtraction.
class lag_products
{
public:
    struct totals {
        cdouble product;
        double early, late;
    };
    struct window {
        cdouble sum;
        double energy; //!< the geometric mean of the early and the late samples'
    };

    //! CP windows will be at least `shortest` samples long. What is `ignored` counts as
    //! zeros.
    void sum(const baseband& band, double shortest,
             const std::vector<known_cps>& ignored = {});
    window between(double start, double end) const;
    double length() const { return (d_running.size() - 1.0) * d_block; }
    totals up_to(double place) const;
    //! Whether nothing was ignored.
    bool is_whole() const { return d_whole; }
    //! Those from about `start`, which it moves to where they begin.
    lag_products part(double& start, double length) const;

private:
    std::vector<totals> d_running;
    size_t d_block;
    double d_per_block;
    bool d_whole;
};

//! Folds the products at every timing and SFO, for symbols of `period` input samples with
//! a CP of `prefix`. There is none if the baseband is too short.
std::optional<cp_train> find_timing(const lag_products& sums, const baseband& band,
                                    double period, double prefix, bool weighs_clutter);

//! The same for a signal whose timing jumps, as at the preambles of DVB-T2 and ATSC 3.0,
//! or where samples were lost. This gives the best timing of a few short parts, if that
//! is plain to see.
std::optional<cp_train> find_part_timing(const lag_products& sums, const baseband& band,
                                         double period, double prefix);

inline lag_products::totals lag_products::up_to(double place) const
{
    place = std::clamp(place * d_per_block, 0.0, long(d_running.size()) - 1.000001);
    const totals &a = d_running[long(place)], &b = d_running[long(place) + 1];
    const double part = place - long(place);
    return {a.product + part * (b.product - a.product),
            a.early + part * (b.early - a.early), a.late + part * (b.late - a.late)};
}

inline lag_products::window lag_products::between(double start, double end) const
{
    const totals a = up_to(start), b = up_to(end);
    return {b.product - a.product,
            std::sqrt(std::max((b.early - a.early) * (b.late - a.late), 0.0))};
}

} // namespace gr::ofdmsense::map

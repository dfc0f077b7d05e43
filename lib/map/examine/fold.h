// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/clock.h"
#include "map/spectrum/baseband.h"
#include <gnuradio/ofdmsense/design.h>
#include <optional>

namespace gr::ofdmsense::map {

//! With fewer, noise cannot be told from a prefix.
constexpr double fewest_symbols = 4;

//! The prefixes of a known signal, in the view's samples.
struct known_prefixes {
    double start, period, prefix;
    region where;
};

//! Running sums of a baseband's late x conj(early), so that any gate costs a subtraction.
class products
{
public:
    struct totals {
        cdouble product;
        double early, late;
    };
    struct gate {
        cdouble sum;
        double energy; //!< the geometric mean of the early and the late samples'
    };

    //! Gates will be at least `shortest` samples long. What is `ignored` counts as zeros.
    void sum(const baseband& band, double shortest,
             const std::vector<known_prefixes>& ignored = {});
    gate between(double start, double end) const;
    double length() const { return (d_running.size() - 1.0) * d_block; }
    totals up_to(double place) const;

private:
    std::vector<totals> d_running;
    size_t d_block;
    double d_per_block;
};

//! The prefixes that fit a baseband best. Lengths count its samples.
struct prefix_train {
    double first, period, prefix;
    size_t symbols;
    cdouble turn;     //!< of unit size, along the prefixes' correlation
    cdouble baseline; //!< what a gate sums to elsewhere
    //! A gate's sum has the variance `colour` x energy^2 / prefix, if it is on no prefix.
    double colour;
    double least_colour; //!< what white noise in the band would give
    double statistic;    //!< exponential in noise, for one look
    double log_looks;

    double start(size_t symbol) const { return first + symbol * period; }
};

//! Tries every timing and clock error. There is none if the baseband is too short.
std::optional<prefix_train> fold(const products& sums, const baseband& band,
                                 const signal_kind& kind);

inline products::totals products::up_to(double place) const
{
    place = std::clamp(place * d_per_block, 0.0, long(d_running.size()) - 1.000001);
    const totals &a = d_running[long(place)], &b = d_running[long(place) + 1];
    const double part = place - long(place);
    return {a.product + part * (b.product - a.product),
            a.early + part * (b.early - a.early), a.late + part * (b.late - a.late)};
}

} // namespace gr::ofdmsense::map

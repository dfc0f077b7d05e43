// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band.h"
#include "map/cosets/locator.h"
#include "map/sighting.h"

namespace gr::ofdmsense::map {

//! What a closer look showed.
struct finding {
    std::optional<sighting> signal;
    bool refuted =
        false; //!< whether something correlates there, but not as a prefix does
    //! Whether the signal is still on at each end of the region.
    bool open_before = false, open_after = false;
    std::vector<region> rest; //!< other times in the region that are busy
    //! Signals in other bands whose prefixes overlap its own, which only cosets confuse.
    std::vector<sighting> partners;
};

//! Finds the strongest signal of a family in a region, measures it, and checks that it is
//! OFDM.
class examiner
{
public:
    //! A view that cosets gave comes with their `locator`.
    examiner(const catalogue& design, const spectrogram& view, locator* locator)
        : d_design(design), d_view(view), d_locator(locator)
    {
    }

    //! The band may grow within `room`. A signal must have a log p under `log_level`.
    finding examine(const lead& from, const family& kinds, const region& room,
                    double log_level);

    //! Whether that kind is plain to see from the start of the region to its end,
    //! with at most so many timings.
    bool is_on_throughout(const lead& from, size_t kind, int timings = 3);

    //! Left out of every look. Behind cosets, a signal shows faintly in every band.
    std::vector<known_prefixes> ignored;

    //! Samples extracted so far, which is the cost.
    double work = 0;

private:
    struct look {
        size_t kind;
        prefix_train train;
        duration on;
    };

    finding examine_one_side(lead from, const family& kinds, region room,
                             const region& box, double guard, double log_level);
    std::optional<look> look_at(const region& where, const family& kinds, float cap,
                                double slip);
    region time_of(const look& seen, const region& where, finding& found) const;
    prefix_places places_of(const look& seen, double slip, double shift) const;
    std::vector<sighting> partners_of(const look& seen, const sighting& signal,
                                      double log_looks, double log_level) const;
    void mark_cuts(sighting& signal) const;
    bool is_a_lookalike(const look& seen, const region& box, double useful,
                        double correlation) const;
    bool bears_out_lengths(const look& seen, const sighting& signal,
                           double correlation) const;
    bool is_plain(const look& seen, const sighting& signal, double correlation) const;
    clock_estimate clock_of(const look& seen, const region& box, double slip) const;
    double snr_of(const look& seen, const profile& shape, const band_found& band,
                  double slip) const;
    double noise_near(const band_found& band, double power, double at_most) const;

    const catalogue& d_design;
    const spectrogram& d_view;
    locator* const d_locator;
    baseband d_band;
    products d_sums;
};

} // namespace gr::ofdmsense::map

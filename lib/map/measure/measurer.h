// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band.h"
#include "map/frontend/front_end.h"

namespace gr::ofdmsense::map {

//! A band with less than this share where it should be is another signal's.
constexpr double least_own_share = 0.5;

//! Finds the strongest train of cyclic prefixes (CPs) in a proposal, and measures its
//! timing, duration, band, CFO, SFO and SNR. It does not ask whether that is OFDM.
class measurer
{
public:
    //! Unless it `weighs_clutter`, a CP need only stand out from noise.
    measurer(const catalogue& design, front_end& front, bool weighs_clutter = true)
        : d_design(design), d_front(front), d_view(front.view()),
          d_weighs_clutter(weighs_clutter)
    {
    }

    //! Each pass cuts out the band that the last one found, which may grow within `room`.
    //! It stops as soon as the log p cannot get under `log_level`.
    candidate measure(const proposal& from, const fft_group& group, const region& room,
                      double log_level);
    //! The signals whose CPs overlap those that were just measured, and which the front
    //! end alone can tell from its aliases. They share its duration and its checks.
    std::vector<candidate> partners_of(const candidate& signal, double log_level) const;

    //! Whether a signal's CPs are plain to see all through a `slice` of its band, with at
    //! most so many timings. It gets the first of those.
    bool is_on_throughout(candidate& signal, const region& slice, int timings = 3);
    //! Whether CPs of a candidate's lengths are plain to see anywhere in a `slice`.
    bool is_still_there(const candidate& earlier, const region& slice);

    //! Those of the last pass.
    const baseband& band() const { return d_band; }
    const lag_products& products() const { return d_products; }
    //! Frees both.
    void release()
    {
        d_band = {};
        d_products = {};
    }

    //! Left out of every pass, since they show faintly in bands other than their own.
    std::vector<known_cps> ignored;
    //! Samples extracted so far, which is the cost.
    double work = 0;

private:
    //! What the next pass looks at.
    struct pass {
        region where;
        fft_group tried;
        float cap; //!< on the power, above which it is excised
        double lag_offset;
        double last_evidence = 0;
        int number = 1;
    };
    //! What holds for all of a proposal's passes.
    struct task {
        const proposal& from;
        region room;
        double finest_cp; //!< which sets the margins
        double most_lag_offset;

        region with_margins(double low, double high, double size) const;
    };
    struct placement {
        band_found band;
        location spot;
        bool located = false;   //!< whether the edges are the front end's
        bool elsewhere = false; //!< whether those lie outside the pass's region
    };

    void multiply(const region& where, float cap, double lag, double shortest_cp);
    bool fold(candidate& found, const pass& aim);
    candidate against_noise_alone(const candidate& found, const proposal& from,
                                  const region& where, double log_level) const;
    void find_times(candidate& found, const region& where) const;
    void find_log_p(candidate& found, const region& where) const;
    placement place(candidate& found, const task& job, const pass& aim,
                    const cp_spectrum& spectrum);
    bool aim_again(pass& aim, const task& job, const candidate& found,
                   const placement& placed) const;
    void finish(candidate& found, const task& job, const cp_spectrum& spectrum,
                placement placed) const;
    void find_offsets(candidate& found) const;
    void mark_cuts(detection& found) const;
    cp_places places_of(const candidate& found, double shift) const;

    const catalogue& d_design;
    front_end& d_front;
    const spectrogram& d_view;
    const bool d_weighs_clutter;
    baseband d_band;
    lag_products d_products;
    //! Of the last pass's steady numerologies, the id and train that clutter lowered from
    //! highest.
    std::optional<std::pair<size_t, cp_train>> d_cluttered;
};

} // namespace gr::ofdmsense::map

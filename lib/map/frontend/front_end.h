// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/spectrogram.h"
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense::map {

//! A train of cyclic prefixes (CPs), in the input's samples.
struct cp_places {
    std::vector<double> starts;
    double prefix, period, lag;
    std::vector<double> widths; //!< its numerology's usual ones, in cycles a sample
    std::vector<region> beside; //!< known signals whose CPs overlap these
};

//! Where a train's transmitter really is.
struct location {
    enum {
        as_seen, //!< it has no aliases, so nothing else is given
        nowhere, //!< no band of its own explains it
        vague,   //!< other bands would explain it nearly as well
        clear,
    } certainty = as_seen;
    double low = 0, high = 0, blur = 0; //!< the spectrogram's bins
    double snr = 0;                     //!< as a ratio
    double statistic = 0;
};

//! Turns a segment of what the receiver delivers into a spectrogram of the whole band,
//! from which a `baseband` takes any band's own samples.
//!
//! It takes *items*, which are `kept` of every `period` of the input's samples.
class front_end
{
public:
    //! What later stages must allow for.
    struct traits {
        size_t kept = 1, period = 1;
        double alias_bins = HUGE_VAL;     //!< from a frequency to its nearest alias
        double locating_nats = -HUGE_VAL; //!< beyond noise's best, to be worth locate()
        size_t most_measured = SIZE_MAX;  //!< regions whose lengths a scan may measure
        //! Segments in a row that is_unchanged() may vouch for: at first, and at most.
        size_t first_skipped = 0, most_skipped = 0;

        //! Whether each signal shows faintly in every band.
        bool has_aliases() const { return std::isfinite(alias_bins); }
        double thinning() const { return double(period) / kept; }
    };

    static std::unique_ptr<front_end> make(const map_design& design);
    virtual ~front_end() = default;

    //! The items among the input's next `count` samples, which it sets to their number.
    virtual const void* pick(const void* in, sample_format, size_t& /*count*/)
    {
        return in;
    }
    //! Counts the input's samples from 0 again.
    virtual void restart() {}

    //! Starts on a segment of `count` samples. Its items must stay until the next.
    virtual void take(const cfloat* items, size_t count) = 0;
    //! The segment's samples, or null if not all are there.
    virtual const cfloat* samples() const { return nullptr; }
    //! Makes view() the segment's. It may take the receiver's I/Q images out of both.
    virtual void analyse() = 0;
    const spectrogram& view() const { return d_view; }
    //! The power of the image that it took out at a bin, over that of the mirror bin.
    virtual double image_ratio(double /*bin*/) const { return 0; }

    //! After analyse(), makes this segment and its strong `signals` the one that
    //! is_unchanged() compares with. To see the briefest burst, that reads
    //! `every_sample`.
    virtual void remember(const std::vector<region>& signals, bool every_sample) = 0;
    //! Whether the segment has the same spectrum, and no burst or pause that is new. This
    //! costs far less than analyse().
    virtual bool is_unchanged() = 0;

    //! Measures what locate() and is_overloaded() rest on. Until then that is as it was.
    virtual void calibrate() {}
    //! Whether weak signals may be lost, with signals in so many bins.
    virtual bool is_overloaded(double /*filled*/) const { return false; }
    //! Of the transmitters with this timing, the one in `where`, or else the strongest.
    //! If that is `known` to hold one, its edges stand unless another place is clear.
    virtual location locate(const cp_places&, const region& /*where*/, bool /*known*/)
    {
        return {};
    }
    //! After locate(), all that are clear.
    virtual std::vector<location> locate_all(const cp_places&) const { return {}; }

    const traits is;

protected:
    front_end(const traits& is, size_t size, double usable) : is(is), d_view(size, usable)
    {
    }

    spectrogram d_view;
};

//! In cosets/, which nothing else includes. Its spectrogram has about `size` bins.
std::unique_ptr<front_end> make_coset_front_end(const map_design& design, size_t size);

} // namespace gr::ofdmsense::map

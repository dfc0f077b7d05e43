// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmsense/api.h>
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense {

/*!
 * \brief Sums N_B compressed frames into one item.
 *
 * Items are padded, since GNU Radio's buffers grow up to 512-fold for odd sizes. With
 * `link`, only windows that a sampler with `link` tagged at both ends are passed on.
 */
class OFDMSENSE_API covariance_accumulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<covariance_accumulator>;

    //! The sums that `design`'s test reads.
    static sptr make(const test_design& design, bool link = false);

    //! The M x M sample covariance as row-major complex doubles. `precise` multiplies in
    //! double too, for an ill-conditioned matrix.
    static sptr make_full(const framing& shape, bool precise = false, bool link = false);

    //! Only what the blind detector reads.
    static sptr make_blind(const blind_design& design, bool link = false);

    //! Windows dropped so far because the link lost part of them.
    virtual uint64_t broken_windows() const = 0;
};

} // namespace gr::ofdmsense

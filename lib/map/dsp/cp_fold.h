// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"

namespace gr::ofdmsense::map {

//! The cyclic-prefix (CP) fold: sums a stream of lag products by their place in the
//! symbol. A CP equals the samples one useful length on, so its products pile up there.
//!
//! An item of the stream is `width` values, such as the real and imaginary parts of some
//! sub-bands' products.
template <class Value>
class cp_fold
{
public:
    //! A symbol is `period` bins, which need not be whole. The first item lies at
    //! `place`, and each next one `advance` bins on.
    cp_fold(double period, size_t width, double advance = 1, double place = 0)
        : d_period(period), d_advance(advance), d_width(width), d_bins(std::ceil(period)),
          d_place(place), d_sums(d_bins * width), d_count_steps(d_bins + 1)
    {
    }

    void add(const Value* __restrict items, size_t count)
    {
        while (count) {
            const size_t bin = d_place;
            const size_t run =
                d_advance == 1 ? std::min<double>(count, std::ceil(d_period - d_place))
                               : 1;
            Value* __restrict sums = &d_sums[bin * d_width];
            for (size_t i = 0; i < run * d_width; i++)
                sums[i] += items[i];
            d_count_steps[bin]++;
            d_count_steps[std::min(bin + run, d_bins)]--;
            items += run * d_width;
            count -= run;
            for (d_place += run * d_advance; d_place >= d_period;)
                d_place -= d_period;
        }
    }

    //! Forgets the sums, but not the place.
    void clear()
    {
        std::fill(d_sums.begin(), d_sums.end(), Value());
        std::fill(d_count_steps.begin(), d_count_steps.end(), 0);
    }

    const Value* sums(size_t bin) const { return &d_sums[bin * d_width]; }

    //! For each of `timings` even steps through the symbol, the sums over a CP of
    //! `length` bins, less what as many mean items give. That leaves nothing of a tone.
    //! Returns how many items each has.
    std::vector<Value> contrasts(size_t timings, double length, Value* out) const
    {
        const size_t row = d_width + 1; // the count comes last
        std::vector<Value> running((d_bins + 1) * row), window(row), counts;
        long count = 0;
        for (size_t bin = 0; bin < d_bins; bin++) {
            Value *before = &running[bin * row], *after = before + row;
            for (size_t i = 0; i < d_width; i++)
                after[i] = before[i] + sums(bin)[i];
            after[d_width] = before[d_width] + (count += d_count_steps[bin]);
        }
        const Value* total = &running[d_bins * row];
        const auto add_up_to = [&](double place, Value sign) {
            const Value laps = place > d_period;
            place -= laps * d_period;
            const size_t bin = std::min<size_t>(place, d_bins - 1);
            const Value part = (place - bin) / std::min(d_period - bin, 1.0),
                        *before = &running[bin * row], *after = before + row;
            for (size_t i = 0; i < row; i++)
                window[i] +=
                    sign * (laps * total[i] + before[i] + part * (after[i] - before[i]));
        };
        for (size_t j = 0; j < timings; j++, out += d_width) {
            std::fill(window.begin(), window.end(), 0);
            add_up_to(j * d_period / timings + length, 1);
            add_up_to(j * d_period / timings, -1);
            const Value share = window.back() / std::max<Value>(total[d_width], 1);
            for (size_t i = 0; i < d_width; i++)
                out[i] = window[i] - share * total[i];
            counts.push_back(window.back());
        }
        return counts;
    }

private:
    double d_period, d_advance;
    size_t d_width, d_bins;
    double d_place;
    buffer<Value> d_sums;
    std::vector<long> d_count_steps; // each bin's items, less those of the bin before
};

} // namespace gr::ofdmsense::map

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"

namespace gr::ofdmsense::map {

//! The cyclic-prefix (CP) fold: sums a stream of lag products by their place in the
//! symbol. A CP equals the samples one useful length on, so its products add up there.
//!
//! An item of the stream is `Width` values, such as the real and imaginary parts of some
//! sub-bands' products. A `Width` of 0 leaves that to the constructor.
template <class Value, long Width = 0>
class cp_fold
{
public:
    //! A symbol is `period` bins, which need not be whole. The first item lies at
    //! `place`, and each next one `advance` bins on.
    explicit cp_fold(double period, double place = 0, double advance = 1,
                     long width = Width)
        : d_period(period), d_advance(advance), d_place(place), d_width(width),
          d_bins(whole_from(period)), d_sums(d_bins * width), d_count_steps(d_bins + 1)
    {
    }

    //! Takes `count` items, whose values are values[0] and on.
    template <class Values>
    void add(const Values& values, long count)
    {
        for (long done = 0; done < count;) {
            const long bin = d_place, first = done * width();
            const long run = d_advance == 1
                                 ? std::min(count - done, whole_from(d_period - d_place))
                                 : 1;
            Value* __restrict sums = &d_sums[bin * width()];
            if constexpr (std::is_same_v<Value, float>)
                add_to(sums, &values[first], run * width());
            else
                for (long i = 0; i < run * width(); i++)
                    sums[i] += values[first + i];
            d_count_steps[bin]++;
            d_count_steps[std::min(bin + run, d_bins)]--;
            done += run;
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

    //! By bin and value.
    const buffer<Value>& sums() const { return d_sums; }

    //! For each of `timings` even steps through the symbol, the sums over a CP of
    //! `length` bins, less what as many mean items give. That leaves nothing of a tone.
    //! Returns how many items each has.
    std::vector<Value> contrasts(long timings, double length, Value* __restrict out) const
    {
        const long row = width() + 1; // the count comes last
        std::vector<Value> running((d_bins + 1) * row), counts(timings);
        for (long bin = 0, count = 0; bin < d_bins; bin++) {
            Value* before = &running[bin * row];
            for (long i = 0; i < width(); i++)
                before[row + i] = before[i] + d_sums[bin * width() + i];
            before[row + width()] = before[width()] + (count += d_count_steps[bin]);
        }
        const Value* total = &running[d_bins * row];
        const double step = d_period / timings, last_bin = 1 / (d_period - d_bins + 1);
        const auto up_to = [&](double place) {
            const long bin = std::min<long>(place, d_bins - 1);
            const Value part = (place - bin) * (bin + 1 < d_bins ? 1 : last_bin);
            return [=, before = &running[bin * row]](long i) {
                return before[i] + part * (before[row + i] - before[i]);
            };
        };
        const Value per_item = 1 / std::max<Value>(total[width()], 1);
        for (long j = 0; j < timings; j++, out += width()) {
            const bool wraps = j * step + length > d_period;
            const auto from = up_to(j * step),
                       to = up_to(j * step + length - wraps * d_period);
            counts[j] = to(width()) - from(width()) + wraps * total[width()];
            const Value share = counts[j] * per_item - wraps;
            for (long i = 0; i < width(); i++)
                out[i] = to(i) - from(i) - share * total[i];
        }
        return counts;
    }

private:
    //! As std::ceil, which is a call on processors before SSE 4.1.
    static long whole_from(double value) { return long(value) + (long(value) < value); }
    long width() const { return Width ? Width : d_width; }

    double d_period, d_advance, d_place;
    long d_width, d_bins;
    buffer<Value> d_sums;
    std::vector<int> d_count_steps; // each bin's items, less those of the bin before
};

} // namespace gr::ofdmsense::map

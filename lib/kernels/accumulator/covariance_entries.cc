// SPDX-License-Identifier: GPL-3.0-or-later
#include "covariance_entries.h"

namespace gr::ofdmsense::kernel {

covariance_entries::covariance_entries(const unsynced_glrt_design& design,
                                       const simd_loops& loops, const scratch& space)
    : d_loops(loops), d_frames(design.shape.frames - 1),
      d_series(design.shape, design.segments, design.projection, loops, space),
      d_pairs(d_series.locate(design.earlier, design.later)),
      d_chunk_sums(5 * d_pairs.size()), d_sums(d_pairs.size())
{
}

void covariance_entries::add(const cfloat* z, size_t count)
{
    d_series.add(z, count, [this] { add_chunk(); });
}

void covariance_entries::add_chunk()
{
    const float* series = d_series.clean();
    if (!series || !d_series.accept())
        return;
    const float* moments = d_chunk_sums.data();
    d_loops.pair_moments(series, d_series.stride(), d_pairs.data(), d_pairs.size(),
                         d_series.mask(), d_chunk_sums.data());
    const double scale = d_series.power() / d_frames, squared = scale * d_series.power();
    for (covariance_entry& sum : d_sums) {
        sum.mean += scale * cdouble(moments[0], moments[1]);
        sum.square += squared * cdouble(moments[2], moments[3]);
        sum.energy += squared * moments[4];
        moments += 5;
    }
}

void covariance_entries::finish(void* item)
{
    add_chunk();
    if (d_series.status() != window_status::ok)
        std::fill(d_sums.begin(), d_sums.end(), covariance_entry{});
    void* end =
        std::copy(d_sums.begin(), d_sums.end(), static_cast<covariance_entry*>(item));
    *static_cast<double*>(end) = double(d_series.status());
    restart();
}

void covariance_entries::restart()
{
    std::fill(d_sums.begin(), d_sums.end(), covariance_entry{});
    d_series.restart();
}

} // namespace gr::ofdmsense::kernel

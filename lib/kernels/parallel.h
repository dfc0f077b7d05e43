// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <atomic>
#include <functional>

namespace gr::ofdmsense::kernel {

//! Those that this thread may run on, which `taskset` or a container can limit.
size_t usable_cores();

//! Calls `work` in this thread, and in up to so many of a pool's while that lasts. It
//! returns once all have, and throws what any has thrown.
void share_work(size_t helpers, const std::function<void()>& work);

//! Calls job(i) for each i below `count`, on as many cores as the `samples` of work
//! repay.
template <class Job>
void in_parallel(size_t count, double samples, Job job)
{
    // About a millisecond of work, below which a thread costs more than it saves.
    constexpr double samples_per_thread = 5e5;
    const size_t wanted = std::min(count, size_t(samples / samples_per_thread));
    const size_t threads = wanted > 1 ? std::min(wanted, usable_cores()) : 1;
    std::atomic<size_t> next = 0;
    const auto work = [&] {
        for (size_t i; (i = next++) < count;)
            job(i);
    };
    if (threads > 1)
        share_work(threads - 1, work);
    else
        work();
}

//! Calls job(first, end) on parts of `count` rows of `width` samples.
template <class Job>
void in_parts(size_t count, size_t width, Job job)
{
    const size_t rows = std::max<size_t>((1 << 17) / width, 1);
    in_parallel((count + rows - 1) / rows, double(count) * width, [&](size_t part) {
        job(part * rows, std::min(count, (part + 1) * rows));
    });
}

} // namespace gr::ofdmsense::kernel

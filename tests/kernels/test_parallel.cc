// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/parallel.h"
#include <doctest/doctest.h>
#include <future>
#include <stdexcept>
#include <thread>

using gr::ofdmsense::kernel::share_work;

TEST_CASE("the pool's threads take part, and what one throws reaches the caller")
{
    const std::thread::id caller = std::this_thread::get_id();
    for (int round = 0; round < 3; round++) {
        std::promise<void> helped;
        const auto work = [&] {
            if (std::this_thread::get_id() == caller) {
                helped.get_future().wait_for(std::chrono::seconds(60));
                return;
            }
            helped.set_value();
            throw std::range_error("from the pool");
        };
        CHECK_THROWS_AS(share_work(1, work), std::range_error);
    }
}

TEST_CASE("work that is shared from within shared work is all done, once")
{
    std::atomic<size_t> next = 0, sum = 0;
    share_work(2, [&] {
        share_work(2, [&] {
            for (size_t i; (i = next++) < 100'000;)
                sum += i;
        });
    });
    CHECK(sum == 100'000ull * 99'999 / 2);
}

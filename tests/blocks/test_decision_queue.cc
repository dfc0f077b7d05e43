// SPDX-License-Identifier: GPL-3.0-or-later
#include <doctest/doctest.h>
#include <future>
#include <gnuradio/ofdmsense/decision_queue.h>

namespace gr::ofdmsense {
namespace {

// Longer than the run's time-out, so a wait that should end sooner fails the run.
constexpr double for_ever = 1e4;

template <class Record>
std::vector<Record> numbered(uint64_t first, size_t count)
{
    std::vector<Record> records(count);
    for (Record& record : records)
        record.sample_start = first++;
    return records;
}

} // namespace

TEST_CASE("a queue is exhausted only once its detector has stopped and all is taken")
{
    decision_queue queue;
    CHECK(queue.pop(0).empty());
    CHECK_FALSE(queue.exhausted());
    queue.push(numbered<decision>(0, 2));
    queue.push(numbered<decision>(2, 1));
    queue.set_running(false);
    CHECK_FALSE(queue.exhausted());
    const auto taken = queue.pop(for_ever);
    REQUIRE(taken.size() == 3);
    CHECK(taken.back().sample_start == 2);
    CHECK(queue.exhausted());
    queue.set_running(true);
    CHECK_FALSE(queue.exhausted());
}

TEST_CASE("a full queue holds its detector back, and loses no decision")
{
    constexpr size_t piece = 1000, total = 100 * piece;
    decision_queue queue;
    auto detector = std::async(std::launch::async, [&] {
        for (size_t first = 0; first < total; first += piece)
            queue.push(numbered<decision>(first, piece));
        queue.set_running(false);
    });
    CHECK(detector.wait_for(std::chrono::milliseconds(100)) ==
          std::future_status::timeout);
    size_t count = 0, in_order = 0, largest = 0;
    while (!queue.exhausted()) {
        const auto taken = queue.pop(for_ever);
        largest = std::max(largest, taken.size());
        for (const decision& each : taken)
            in_order += each.sample_start == count++;
    }
    CHECK(in_order == total);
    CHECK(count == total);
    CHECK(largest < total / 4);
}

TEST_CASE("a queue whose signals are never taken keeps the latest")
{
    constexpr size_t piece = 1 << 17, total = 5 * piece;
    decision_queue queue;
    for (size_t first = 0; first < total; first += piece)
        queue.push(numbered<ofdm_signal>(first, piece));
    const auto taken = queue.take_signals();
    REQUIRE(taken.size() >= piece);
    CHECK(taken.size() < total);
    CHECK(taken.front().sample_start == total - taken.size());
    CHECK(taken.back().sample_start == total - 1);
    CHECK(queue.take_signals().empty());
}

} // namespace gr::ofdmsense

// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/break_reader.h"
#include "streams.h"

namespace gr::ofdmsense {
namespace {

break_reader started(const stream_start& start, const coset_design& cosets = {})
{
    break_reader reader(start, 1000, cosets);
    reader.restart(false);
    return reader;
}

} // namespace

TEST_CASE("only retunes and times cut a stream, and each only once")
{
    break_reader reader = started({});
    const tag_list tags = {tag_at(5, "mine", pmt::PMT_T),
                           tag_at(7, "ofdm_window", window_place{}.to_pmt()),
                           time_at(30, 1, 0), retune_at(20, 1e8)};
    CHECK(reader.next_run(tags, 0, 100).count == 20);
    CHECK(reader.next_run(tags, 0, 12).count == 12);
    CHECK_FALSE(reader.breaks_at(tags, 5));
    CHECK_FALSE(reader.breaks_at(tags, 7));
    REQUIRE(reader.breaks_at(tags, 20));
    reader.enter(tags, 20);
    CHECK_FALSE(reader.breaks_at(tags, 20));
    CHECK(reader.next_run(tags, 20, 100).count == 10);
    CHECK(reader.breaks_at(tags, 30));
}

TEST_CASE("a break keeps the frequency and loses the time, unless its tags give them")
{
    break_reader reader = started({0, 1e8, 5});
    const tag_list tags = {retune_at(0, 2e8), time_at(10, 7, 0.25), retune_at(20, 3e8)};
    reader.enter(tags, 0);
    CHECK(reader.place().breaks == 0);
    CHECK(reader.place().time == 5);
    reader.enter(tags, 10);
    CHECK(reader.place().breaks == 1);
    CHECK(reader.place().frequency == 2e8);
    CHECK(reader.place().time == 7.25);
    reader.enter(tags, 20);
    CHECK(reader.place().origin == 20);
    CHECK(reader.place().frequency == 3e8);
    CHECK(std::isnan(reader.place().time));
}

TEST_CASE("a tag of the wrong type is still a break, to an unknown frequency or time")
{
    break_reader reader = started({0, 1e8, 5});
    const tag_list tags = {tag_at(3, "rx_freq", pmt::intern("high")),
                           tag_at(3, "rx_time", pmt::make_tuple(pmt::from_long(1)))};
    reader.enter(tags, 3);
    CHECK(reader.place().breaks == 1);
    CHECK(std::isnan(reader.place().frequency));
    CHECK(std::isnan(reader.place().time));
}

TEST_CASE("settling follows each break, and moves the origin and its time")
{
    break_reader reader = started({50});
    const tag_list tags = {time_at(100, 7, 0), retune_at(130, 1e8)};
    CHECK_FALSE(reader.next_run(tags, 0, 1000).settling);
    reader.enter(tags, 100);
    CHECK(reader.place().origin == 150);
    CHECK(reader.place().time == doctest::Approx(7.05));
    CHECK(reader.next_run(tags, 100, 1000).count == 30);
    reader.enter(tags, 130);
    CHECK(reader.next_run(tags, 130, 1000).count == 50);
    CHECK(reader.next_run(tags, 179, 1000).settling);
    CHECK_FALSE(reader.next_run(tags, 180, 1000).settling);
}

TEST_CASE("among cosets, places count the full stream and settling takes whole periods")
{
    break_reader reader = started({20}, {16, {0, 1, 3, 7}});
    const tag_list tags = {time_at(40, 7, 0),
                           tag_at(100, "ofdm_window", window_place{5000, 0, 9}.to_pmt())};
    reader.enter(tags, 40);
    CHECK(reader.next_run(tags, 40, 1000).count == 2 * 4);
    CHECK(reader.place().origin == (10 + 2) * 16);
    CHECK(reader.place().time == doctest::Approx(7.032));
    REQUIRE(reader.breaks_at(tags, 100));
    reader.enter(tags, 100);
    CHECK(reader.place().origin == 5000);
    CHECK(reader.place().breaks == 9);
}

TEST_CASE("unlocking keeps the tuned frequency, and a new start returns to the given one")
{
    break_reader reader = started({50, 1e8, 5});
    const tag_list tags = {retune_at(10, 2e8)};
    reader.enter(tags, 10);
    reader.restart(true);
    CHECK(reader.place().origin == 0);
    CHECK(reader.place().breaks == 0);
    CHECK(reader.place().frequency == 2e8);
    CHECK(std::isnan(reader.place().time));
    CHECK_FALSE(reader.next_run(tags, 0, 100).settling);
    CHECK(reader.breaks_at(tags, 10));
    reader.restart(false);
    CHECK(reader.place().frequency == 1e8);
    CHECK(reader.place().time == 5);
}

} // namespace gr::ofdmsense

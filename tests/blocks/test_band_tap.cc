// SPDX-License-Identifier: GPL-3.0-or-later
#include "flowgraph.h"
#include <gnuradio/ofdmsense/band_tap.h>
#include <numeric>

namespace gr::ofdmsense {
namespace {

//! What the tap keeps of samples that count up from 0.
band_tap::contents tapped(const band_tap::sptr& tap, size_t count, const tag_list& tags,
                          int longest)
{
    samples x(count);
    std::iota(x.begin(), x.end(), 0);
    test_graph graph;
    graph.chain({graph.play(x, tags, longest), tap});
    graph.top->run();
    return tap->take();
}

} // namespace

TEST_CASE("a tap spreads whole frames over each row, and no row spans a retune")
{
    for_each_piece_length([](int longest) {
        const auto tap = band_tap::make(100, 2, 3);
        tap->set_frequency(1e8);
        const auto rows = tapped(tap, 244, {retune_at(134, 2e8)}, longest).rows;
        REQUIRE(rows.size() == 4);
        CHECK(rows[0].frames == samples{0, 1, 33, 34, 66, 67});
        CHECK(rows[1].frames == samples{100, 101});
        CHECK(rows[1].end == 134);
        CHECK(rows[1].frequency == 1e8);
        CHECK(rows[2].frames == samples{134, 135, 167, 168, 200, 201});
        CHECK(rows[2].frequency == 2e8);
        CHECK(rows[3].start == 234);
        CHECK(rows[3].end == 244);
        CHECK(tap->take().rows.empty());
    });
}

TEST_CASE("a tap that nobody reads stays small, and each start is a new stream")
{
    const auto tap = band_tap::make(10, 2, 1);
    const auto first = tapped(tap, 100000, {}, 1000), second = tapped(tap, 10, {}, 1000);
    CHECK(first.rows.size() == 256);
    CHECK(second.stream != first.stream);
    REQUIRE(second.rows.size() == 1);
    CHECK(second.rows[0].start == 0);
}

TEST_CASE("a tap hands on the updates that come after its stream has ended")
{
    const auto tap = band_tap::make(10, 2, 1);
    tapped(tap, 10, {}, 10);
    tap->_post(pmt::intern("updates"), pmt::PMT_T);
    CHECK(tap->take().updates == std::vector{pmt::PMT_T});
    CHECK(tap->take().updates.empty());
}

TEST_CASE("a row must hold its frames")
{
    CHECK_THROWS_AS(band_tap::make(5, 2, 3), std::invalid_argument);
    CHECK_THROWS_AS(band_tap::make(5, 0, 3), std::invalid_argument);
    CHECK_THROWS_AS(band_tap::make(5, 1 << 16, 1 << 16), std::invalid_argument);
}

} // namespace gr::ofdmsense

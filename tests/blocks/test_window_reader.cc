// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/window_reader.h"
#include "kernels/accumulator/window_copy.h"
#include "streams.h"
#include <numeric>

namespace gr::ofdmsense {
namespace {

//! Reads windows of six samples from a stream whose values count up from 0.
struct counting_link {
    static constexpr framing shape{5, 2, 3, 1, 1e6, 7};

    //! Tags a window at both ends, as a sampler with `link` does.
    void send(uint64_t first, uint64_t last, const window_place& place,
              const framing& as = shape)
    {
        tags.push_back(tag_at(first, "ofdm_window", place.to_pmt()));
        tags.push_back(tag_at(last, "ofdm_window_end", place.seal(as)));
    }

    //! The first sample of each window that is passed on, in pieces of any length.
    offsets receive(uint64_t count, bool link = true)
    {
        const offsets whole = receive_in(count, count, link);
        for (const uint64_t piece : {1, 4, 7})
            CHECK(receive_in(count, piece, link) == whole);
        return whole;
    }

    offsets receive_in(uint64_t count, uint64_t piece, bool link)
    {
        const auto logger = std::make_shared<gr::logger>("link");
        logger->set_level("off");
        window_reader reader(std::make_unique<kernel::window_copy>(6), shape, link,
                             logger);
        samples z(count), window(6);
        std::iota(z.begin(), z.end(), 0);
        offsets firsts;
        places.clear();
        for (uint64_t offset = 0; offset < count;) {
            const auto step = reader.read(tags, &z[offset], offset,
                                          std::min(count, offset + piece), window.data());
            offset += step.consumed;
            if (!step.finished)
                continue;
            CHECK(std::equal(window.begin(), window.end(), &z[offset - 6]));
            firsts.push_back(window[0].real());
            places.push_back(step.place);
        }
        broken = reader.broken_windows();
        return firsts;
    }

    tag_list tags;
    std::vector<std::optional<window_place>> places;
    uint64_t broken = 0;
};

} // namespace

TEST_CASE_FIXTURE(counting_link,
                  "without a link, a tag drops the partial window and places the next")
{
    tags = {tag_at(8, "ofdm_window", window_place{500}.to_pmt())};
    REQUIRE(receive(22, false) == offsets{0, 8, 14});
    CHECK_FALSE(places[0]);
    CHECK(places[1].value().origin == 500);
    CHECK_FALSE(places[2]);
    CHECK(broken == 0);
}

TEST_CASE_FIXTURE(counting_link,
                  "a link that is joined midway waits for a window's start")
{
    send(4, 9, {0, 8});
    send(10, 15, {0, 9});
    REQUIRE(receive(16) == offsets{4, 10});
    CHECK(places[1].value().window == 9);
    CHECK(broken == 0);
}

TEST_CASE_FIXTURE(counting_link,
                  "a link drops and counts a window that did not arrive whole")
{
    uint64_t next = 6;
    SUBCASE("samples are lost") { send(0, (next = 4) - 1, {0, 0}); }
    SUBCASE("samples are repeated") { send(0, (next = 8) - 1, {0, 0}); }
    SUBCASE("exactly a window is lost")
    {
        send(0, 5, {0, 0});
        tags.back().value = window_place{0, 1}.seal(shape);
    }
    SUBCASE("the matrices differ") { send(0, 5, {0, 0}, {5, 2, 3, 1, 1e6, 8}); }
    send(next, next + 5, {0, 2});
    CHECK(receive(next + 6) == offsets{next});
    CHECK(broken == 1);
}

TEST_CASE_FIXTURE(counting_link,
                  "a window that a break at the radio cut short is not the link's fault")
{
    tags = {tag_at(0, "ofdm_window", window_place{}.to_pmt())};
    send(4, 9, {12, 0, 1});
    CHECK(receive(10) == offsets{4});
    CHECK(broken == 0);
}

TEST_CASE_FIXTURE(counting_link, "a link with no usable tags passes nothing")
{
    tags = {tag_at(0, "ofdm_window", pmt::PMT_T),
            tag_at(5, "ofdm_window_end", pmt::PMT_T)};
    CHECK(receive(60).empty());
}

} // namespace gr::ofdmsense

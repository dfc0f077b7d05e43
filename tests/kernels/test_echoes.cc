// SPDX-License-Identifier: GPL-3.0-or-later
// The delay profile, and the price of a pair of paths.

#include "kernels/detector/echoes.h"
#include "support.h"
#include <numeric>

namespace gr::ofdmsense::kernel {
namespace {

//! Symbols of 32 + 8 with a timing at each sample, and control lags of 12, 20 and 36.
struct profile_case {
    profile_case() : profile({8, {32, 12, 20, 36}, {}, {}, {}}, timings(), 40) {}

    static std::vector<double> timings()
    {
        std::vector<double> all(40);
        std::iota(all.begin(), all.end(), 0);
        return all;
    }
    void add_path(int delay, cfloat power)
    {
        for (int t = 0; t < 40; t++) {
            const float apart = std::abs(std::remainder(t - delay, 40));
            profile.contrasts[t] += power * (std::max(1 - apart / 8, 0.0f) - 0.2f) / 0.8f;
        }
        total += power;
    }

    path_fit profile;
    cfloat total = 0;
};

} // namespace

TEST_CASE("two paths explain the lags of their delay, and none far from those")
{
    const cfloat turn = std::polar(1.0f, 2.0f);
    profile_case made;
    made.add_path(35, 36.0f * turn);
    REQUIRE(made.profile.fit(made.total));
    for (const size_t control : {0, 1, 2})
        CHECK(made.profile.echo_at(control) == 0);
    made.add_path(7, 16.0f * turn);
    REQUIRE(made.profile.fit(made.total));
    CHECK(made.profile.echo_at(0) == doctest::Approx(24));
    CHECK(made.profile.echo_at(1) == doctest::Approx(24));
    CHECK(made.profile.echo_at(2) == 0);
    CHECK(made.profile.fits_closely());
    CHECK(made.profile.echoes_at(0).steady == doctest::Approx(24));
    CHECK(made.profile.echoes_at(0).cyclic == 0);
    CHECK(made.profile.echoes_at(1).steady == 0);
}

TEST_CASE("a weak contrast that swings both ways is no close fit")
{
    profile_case made;
    for (int t = 0; t < 40; t++)
        made.profile.contrasts[t] = 2 * std::cos(2 * pi * t / 20);
    REQUIRE(made.profile.fit(0));
    CHECK(!made.profile.fits_closely());
}

TEST_CASE("paths share a phase, and have no negative power")
{
    for (const cfloat second : {cfloat(0, 30), cfloat(-25)}) {
        profile_case made;
        made.add_path(3, 36);
        made.add_path(15, second);
        CHECK(!made.profile.fit(made.total));
    }
}

TEST_CASE("a steady correlation is no echo")
{
    profile_case made;
    made.add_path(3, 10);
    made.add_path(15, 10);
    REQUIRE(made.profile.fit(4.0f * made.total));
    CHECK(made.profile.echo_at(0) == 0);
}

TEST_CASE("a pair of paths counts as the one path that is as rare")
{
    const std::vector<double> levels{0, 100}, one{0, -100}, two{2, -98};
    const path_pairs pairs({8, {32}, {1, 0}, {0, 0}, two}, 2, levels, one);
    CHECK(pairs.as_one_path(20) == doctest::Approx(18));
    CHECK(pairs.as_one_path(20, std::exp(3)) == doctest::Approx(15));
    CHECK_THROWS_AS(path_pairs({8, {32}, {2, 0}, {0, 0}, two}, 2, levels, one),
                    std::invalid_argument);
}

} // namespace gr::ofdmsense::kernel

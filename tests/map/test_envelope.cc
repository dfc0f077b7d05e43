// SPDX-License-Identifier: GPL-3.0-or-later
// The envelope that leaves out quiet rows, against the one that reads every sample.

#include "map/propose/envelope.h"
#include "map_support.h"

namespace {

//! Bursts of so many samples and this `ratio` of power, which start `period` apart.
void compare(size_t length, size_t period, float ratio)
{
    wave x = white_noise(1 << 19, 7);
    for (size_t n = 0; n < x.size(); n++)
        x[n] *= n % period >= period - length ? std::sqrt(ratio) : 1;
    spectrogram view(1024, 1);
    view.analyse(x.data(), x.size());
    envelope whole(view), quick(view);
    const region band{0, double(x.size()), 96, 928};
    whole.follow(band);
    quick.follow(band, 256);
    const std::vector<region> wanted = whole.bursts(64), found = quick.bursts(64);
    CHECK(quick.noise() == doctest::Approx(whole.noise()).epsilon(0.03));
    CHECK(wanted.size() >= x.size() / period);
    REQUIRE(found.size() == wanted.size());
    for (size_t i = 0; i < found.size(); i++) {
        CHECK(std::abs(found[i].start - wanted[i].start) <= 32);
        CHECK(std::abs(found[i].end - wanted[i].end) <= 32);
    }
}

} // namespace

TEST_CASE("an envelope finds the same bursts without its quiet rows")
{
    SUBCASE("short and weak") { compare(320, 20'011, 4); }
    SUBCASE("long and strong") { compare(5000, 20'011, 300); }
    SUBCASE("with few gaps") { compare(19'700, 20'011, 100); }
    SUBCASE("alike in every row") { compare(400, 2048, 10); }
}

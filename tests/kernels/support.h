// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/simd/simd.h"
#include "kernels/support.h"
#include <doctest/doctest.h>
#include <limits>
#include <random>

namespace gr::ofdmsense::kernel {

constexpr float nan = std::numeric_limits<float>::quiet_NaN();
constexpr float infinity = std::numeric_limits<float>::infinity();

//! Seeded afresh for each path, so that all paths meet the same numbers.
inline std::mt19937 generator;

inline size_t below(size_t limit) { return generator() % limit; }
inline float uniform() { return generator() / 2147483648.0 - 1; }

template <class T>
std::vector<T> random_values(size_t count)
{
    std::vector<T> values(count);
    for (T& value : values)
        if constexpr (std::is_same_v<T, cfloat>)
            value = {uniform(), uniform()};
        else
            value = uniform();
    return values;
}

//! Runs `test` on every instruction-set path that this processor has.
template <class Test>
void on_every_path(Test test)
{
    for (const simd_loops* loops : available_loops()) {
        INFO("path: ", std::string(loops->name));
        generator.seed(1);
        test(*loops);
    }
}

//! Random numbers that start at each alignment in turn. They end where their allocation
//! does, so that AddressSanitizer sees any overrun, and lie behind NaNs that must
//! survive.
template <class T>
class unaligned
{
public:
    //! `slack` more numbers, all NaN, are what the callee is allowed to touch.
    explicit unaligned(size_t count, size_t slack = 0)
        : d_offset(1 + s_made++ % 16), d_count(count),
          d_storage(d_offset + count + slack, nan)
    {
        std::generate_n(data(), count, uniform);
    }
    unaligned(const unaligned&) = delete;
    ~unaligned()
    {
        CHECK(std::all_of(d_storage.data(), data(),
                          [](T value) { return value != value; }));
    }

    T* data() { return d_storage.data() + d_offset; }
    T& operator[](size_t i) { return data()[i]; }
    //! The number at `i` in an interleaved row, or in a planar one of `stride`.
    cdouble complex_at(size_t i, size_t stride = 1)
    {
        return {data()[i], data()[i + stride]};
    }
    std::vector<double> values() { return {data(), data() + d_count}; }

private:
    static inline size_t s_made = 0;
    size_t d_offset, d_count;
    buffer<T> d_storage;
};

//! The largest difference over the largest expected magnitude, or over `least_scale`
//! where terms may cancel. NaN anywhere gives infinity.
template <class Got, class Expected>
double error(const Got& got, const Expected& expected, double least_scale = 1)
{
    REQUIRE(got.size() == expected.size());
    double worst = 0, scale = least_scale;
    for (size_t i = 0; i < got.size(); i++) {
        const double difference = std::abs(cdouble(got[i]) - cdouble(expected[i]));
        worst = std::isnan(difference) ? infinity : std::max(worst, difference);
        scale = std::max<double>(scale, std::abs(expected[i]));
    }
    return worst / scale;
}

//! Single-precision rounding over the longest sums here.
constexpr double tolerance = 5e-6;

//! Calls use(pointer, count) on pieces of random length, each alone in its allocation.
template <class T, class Use>
void in_pieces(const std::vector<T>& stream, size_t longest, Use use)
{
    for (size_t first = 0, count; first < stream.size(); first += count) {
        count = std::min(1 + below(longest), stream.size() - first);
        const std::vector<T> piece(&stream[first], &stream[first] + count);
        use(piece.data(), count);
    }
}

} // namespace gr::ofdmsense::kernel

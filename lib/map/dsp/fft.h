// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/support.h"

// Compiles a function for AVX2 too, to be chosen as the library loads. Without fused
// multiply-adds, both round alike. It must have internal linkage, or the Python module,
// which has a copy, would be bound to before it is ready.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDE_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define WIDE_VECTORS
#endif

namespace gr::ofdmsense::map {

using kernel::buffer;
using kernel::cdouble;
using kernel::cfloat;
using kernel::floats;
using kernel::make_room;
using kernel::pi;

//! An unscaled transform. Both arrays are `buffer`s, or whole rows of
//! one.
class fft
{
public:
    fft(size_t size, bool forward);
    void operator()(const cfloat* in, cfloat* out) const;

private:
    void* d_plan;
};

//! As std::norm, which some libraries work out by way of a square root.
template <class T>
T power_of(std::complex<T> value)
{
    return value.real() * value.real() + value.imag() * value.imag();
}

//! VOLK's kernel for this leaves the calling thread flushing tiny numbers to zero.
void weigh(cfloat* out, const cfloat* in, const float* weights, size_t count);

void add_to(float* sums, const float* values, size_t count);

//! Asks for values that are needed next, to arrive while a transform runs.
inline void prefetch(const cfloat* values, size_t count)
{
    constexpr size_t per_cache_line = 8;
    for (size_t n = 0; n < count; n += per_cache_line)
        __builtin_prefetch(values + n);
}

//! Adds a times b's conjugate to each sum.
inline void add_products(cfloat* __restrict sums, const cfloat* a, const cfloat* b,
                         size_t count)
{
    for (size_t n = 0; n < count; n++)
        sums[n] += a[n] * std::conj(b[n]);
}

inline size_t power_of_two_from(double least)
{
    size_t size = 1;
    while (size < least)
        size *= 2;
    return size;
}

//! The value that this share of some lies below. It reorders them.
template <class T>
T quantile(std::vector<T>& values, double share)
{
    if (values.empty())
        return 0;
    const auto place = values.begin() + size_t(share * (values.size() - 1) + 0.5);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

template <class Values, class Test>
bool any_of(const Values& values, Test test)
{
    return std::any_of(values.begin(), values.end(), test);
}

template <class Values, class Test>
void erase_if(Values& values, Test test)
{
    values.erase(std::remove_if(values.begin(), values.end(), test), values.end());
}

//! Where the parabola through three values peaks, within `reach` of the middle one.
inline double vertex(double before, double at, double after, double reach = 0.5)
{
    const double curve = 2 * at - before - after;
    return curve > 0 ? std::clamp((after - before) / (2 * curve), -reach, reach) : 0;
}

//! The nearest index from 0 to `most`.
inline size_t index_near(double place, size_t most)
{
    return place > 0 ? size_t(std::min<double>(place + 0.5, most)) : 0;
}

} // namespace gr::ofdmsense::map

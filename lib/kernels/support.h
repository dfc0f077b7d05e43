// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <stdexcept>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace gr::ofdmsense::kernel {

using cfloat = std::complex<float>;
using cdouble = std::complex<double>;

constexpr double pi = 3.14159265358979323846;

// Not VOLK's allocator, so that the kernels cross-compile with no target libraries.
template <class T>
struct cache_aligned {
    using value_type = T;
    static constexpr size_t cache_line = 64, huge_page = 1 << 21;

    cache_aligned() = default;
    template <class U>
    cache_aligned(const cache_aligned<U>&)
    {
    }
    T* allocate(size_t n)
    {
        void* block = operator new(n * sizeof(T), std::align_val_t(cache_line));
#ifdef MADV_HUGEPAGE
        // A band cut from a spectrogram would otherwise touch a new page in every frame.
        void* first = block;
        if (size_t bytes = n * sizeof(T); std::align(huge_page, huge_page, first, bytes))
            madvise(first, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
        return static_cast<T*>(block);
    }
    void deallocate(T* p, size_t) { operator delete(p, std::align_val_t(cache_line)); }
    bool operator==(const cache_aligned&) const { return true; }
    bool operator!=(const cache_aligned&) const { return false; }
};

template <class T>
using buffer = std::vector<T, cache_aligned<T>>;

//! Makes room for `count` values, keeping none. A stream's lengths vary by a little, so
//! it reserves some more, which costs nothing until it is used.
template <class T>
void make_room(buffer<T>& values, size_t count)
{
    if (count > values.capacity()) {
        values = buffer<T>();
        values.reserve(count + count / 2);
    }
    values.resize(std::max(values.size(), count));
}

//! Working space that holds nothing between calls. Kernels that run in turn can share
//! one, which then stays in cache.
class scratch
{
public:
    scratch() : d_floats(std::make_shared<buffer<float>>()) {}
    //! Shares `other`, grown to hold `count` floats.
    scratch(const scratch& other, size_t count) : d_floats(other.d_floats)
    {
        d_floats->resize(std::max(count, d_floats->size()));
    }
    float* data() const { return d_floats->data(); }

private:
    std::shared_ptr<buffer<float>> d_floats;
};

constexpr size_t round_up(size_t n, size_t unit) { return (n + unit - 1) / unit * unit; }

inline float* floats(cfloat* p) { return reinterpret_cast<float*>(p); }
inline const float* floats(const cfloat* p) { return reinterpret_cast<const float*>(p); }

//! Guards against a hand-made design that would index out of bounds.
inline void require(bool condition, const char* message)
{
    if (!condition)
        throw std::invalid_argument(message);
}

inline bool all_below(const std::vector<uint32_t>& values, size_t limit)
{
    return values.empty() || *std::max_element(values.begin(), values.end()) < limit;
}

//! Whether `starts` cuts `total` entries into `groups` consecutive groups.
inline bool partitions(const std::vector<uint32_t>& starts, size_t groups, size_t total)
{
    return starts.size() == groups + 1 && starts.front() == 0 && starts.back() == total &&
           std::is_sorted(starts.begin(), starts.end());
}

} // namespace gr::ofdmsense::kernel

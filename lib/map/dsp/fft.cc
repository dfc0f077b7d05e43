// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft.h"

#include <cstdlib>
#include <fftw3.h>
#include <gnuradio/fft/fft.h>
#include <map>
#include <mutex>

namespace gr::ofdmsense::map {

// GNU Radio's own wrapper times FFTW for seconds at each new size, writes what it learns
// into the user's home, and so rounds differently from run to run.
fft::fft(size_t size, bool forward)
{
    // The mutex is Boost's up to GNU Radio 3.10.2, and the standard one after.
    const std::lock_guard lock(gr::fft::planner::mutex());
    // Never destroyed, since another thread may still use them as the process ends.
    static auto& plans = *new std::map<std::pair<size_t, bool>, fftwf_plan>;
    fftwf_plan& plan = plans[{size, forward}];
    if (!plan) {
        // Unless FFTW starts as GNU Radio starts it, it rejects the user's wisdom.
        fftwf_init_threads();
        buffer<cfloat> in(size), out(size);
        // What other blocks have taught FFTW would change the rounding too.
        char* wisdom = fftwf_export_wisdom_to_string();
        fftwf_forget_wisdom();
        plan = fftwf_plan_dft_1d(size, reinterpret_cast<fftwf_complex*>(in.data()),
                                 reinterpret_cast<fftwf_complex*>(out.data()),
                                 forward ? FFTW_FORWARD : FFTW_BACKWARD, FFTW_ESTIMATE);
        fftwf_import_wisdom_from_string(wisdom);
        std::free(wisdom);
    }
    d_plan = plan;
}

void fft::operator()(const cfloat* in, cfloat* out) const
{
    fftwf_execute_dft(static_cast<fftwf_plan>(d_plan),
                      reinterpret_cast<fftwf_complex*>(const_cast<cfloat*>(in)),
                      reinterpret_cast<fftwf_complex*>(out));
}

static WIDE_VECTORS void weigh_each(cfloat* out, const cfloat* in, const float* weights,
                                    size_t count)
{
    for (size_t n = 0; n < count; n++)
        out[n] = in[n] * weights[n];
}

void weigh(cfloat* out, const cfloat* in, const float* weights, size_t count)
{
    weigh_each(out, in, weights, count);
}

static WIDE_VECTORS void add_each(float* __restrict sums, const float* values,
                                  size_t count)
{
    for (size_t n = 0; n < count; n++)
        sums[n] += values[n];
}

void add_to(float* sums, const float* values, size_t count)
{
    add_each(sums, values, count);
}

} // namespace gr::ofdmsense::map

/* SPDX-License-Identifier: GPL-3.0-or-later */

// A SoapySDR module, driver=standin, shaped like a USRP: a tuner and a digital mixer,
// rates that divide a master clock, and time stamps that count from the start.

#include "air.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <atomic>

namespace {

using names = std::vector<std::string>;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;

constexpr double lowest_rate = 200e3;
constexpr double highest_rate = 61.44e6;
constexpr double queue_seconds = 1.0;

class standin_device : public SoapySDR::Device
{
public:
    std::string getDriverKey() const override { return "standin"; }
    std::string getHardwareKey() const override { return "standin"; }
    Kwargs getHardwareInfo() const override { return {{"serial", "1"}}; }
    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX;
    }

    names listAntennas(int, size_t) const override { return {"RX2", "TX/RX"}; }
    std::string getAntenna(int, size_t) const override { return d_antenna; }
    void setAntenna(int, size_t, const std::string& name) override
    {
        standin::record("antenna", d_antenna = name);
    }

    names listGains(int, size_t) const override { return {"PGA"}; }
    Range getGainRange(int, size_t, const std::string&) const override
    {
        return {0, 76, 1};
    }
    double getGain(int, size_t, const std::string&) const override { return d_gain; }
    void setGain(int, size_t, const std::string&, double gain) override
    {
        standin::record("gain", d_gain = gain);
    }

    names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return {name == "RF" ? Range(50e6, 6e9) : Range(-16e6, 16e6)};
    }
    double getFrequency(int, size_t, const std::string& name) const override
    {
        return name == "RF" ? d_tuner : d_mixer;
    }
    void setFrequency(int, size_t, const std::string& name, double frequency,
                      const Kwargs&) override
    {
        if (name == "RF") {
            standin::record("frequency", d_tuner = frequency);
            return;
        }
        d_mixer = frequency;
        // UHD's mixer turns the other way from SoapySDR's.
        d_receiver.tune(d_tuner + (d_under_uhd ? -d_mixer : d_mixer));
    }

    RangeList getSampleRateRange(int, size_t) const override
    {
        return {Range(lowest_rate, highest_rate)};
    }
    std::vector<double> listSampleRates(int, size_t) const override
    {
        return {lowest_rate, highest_rate};
    }
    double getSampleRate(int, size_t) const override { return d_receiver.rate(); }
    void setSampleRate(int, size_t, double rate) override
    {
        rate = std::clamp(rate, lowest_rate, highest_rate);
        const double master = standin::number("MASTER_CLOCK", rate);
        d_receiver.set_rate(master / std::round(master / rate));
    }

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string&) const override { return 0; }

    Stream* setupStream(int, const std::string& format, const std::vector<size_t>&,
                        const Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("the stand-in streams CF32 only");
        return reinterpret_cast<Stream*>(this);
    }
    size_t getStreamMTU(Stream*) const override { return d_packet; }
    int activateStream(Stream*, int, long long, size_t) override
    {
        d_receiver.start();
        d_active = true;
        return 0;
    }
    int deactivateStream(Stream*, int, long long) override
    {
        d_active = false;
        return 0;
    }

    int readStream(Stream*, void* const* buffers, size_t count, int& flags,
                   long long& time_ns, long timeout_us) override
    {
        if (d_active && !d_receiver.stalled() && d_receiver.overflowed(queue_seconds))
            return SOAPY_SDR_OVERFLOW;
        count = std::min(count, d_packet);
        const double wait = d_receiver.wait_for(count);
        // gr-uhd reads on after stopping, until it sees a time-out.
        if (!d_active || d_receiver.stalled() || wait > timeout_us * 1e-6) {
            standin::sleep_for(timeout_us * 1e-6);
            return SOAPY_SDR_TIMEOUT;
        }
        standin::sleep_for(wait);
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = std::llround(d_receiver.stream_time() * 1e9);
        d_receiver.read(static_cast<standin::sample*>(buffers[0]), count);
        return count;
    }

    explicit standin_device(const Kwargs& arguments)
        : d_under_uhd(arguments.count("type") != 0)
    {
        standin::hang_if_asked("open");
    }

private:
    const bool d_under_uhd;
    const size_t d_packet = standin::setting("UNPACED").empty() ? 4096 : 1 << 17;
    standin::receiver d_receiver;
    std::atomic<bool> d_active{false};
    std::string d_antenna = "RX2";
    double d_gain = 0;
    double d_tuner = 100e6;
    double d_mixer = 0;
};

SoapySDR::KwargsList find(const Kwargs& arguments)
{
    if (!standin::setting("ABSENT").empty())
        return {};
    return {arguments};
}

SoapySDR::Device* make(const Kwargs& arguments)
{
    if (!standin::setting("ABSENT").empty())
        throw std::runtime_error("no stand-in is plugged in");
    return new standin_device(arguments);
}

const SoapySDR::Registry registration("standin", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace

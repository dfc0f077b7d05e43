/* SPDX-License-Identifier: GPL-3.0-or-later */

// Preloaded in place of librtlsdr: one dongle, with an R820T, an E4000 or as a Blog V4,
// under the real SoapyRTLSDR module and rtl_tcp server. It covers every function
// that those and the app call, so nothing reaches the USB bus.

#include "air.h"

#include <atomic>
#include <cerrno>
#include <cstring>

namespace {

struct dongle {
    standin::receiver receiver;
    std::atomic<bool> cancelled{false};
    uint32_t frequency = 100'000'000;
    int gain = 0;
    int ppm = 0;
    bool direct = false;
};

constexpr int e4000 = 1, r820t = 5, r828d = 6;
constexpr uint32_t crystal = 28'800'000;
constexpr int gains[] = {0, 87, 197, 297, 402, 496}; // tenths of a dB
constexpr uint32_t default_transfer_bytes = 1 << 18;
constexpr char serial_number[] = "00000001";

bool is_v4() { return !standin::setting("V4").empty(); }

//! A library from before the V4 takes every R828D to have a crystal of 16 MHz.
uint32_t assumed_crystal()
{
    return standin::setting("V4") == "unknown" ? 16'000'000 : crystal;
}

//! The V4 feeds HF to its tuner through an upconverter, and nothing to the direct input.
double frequency_heard(const dongle& device)
{
    const bool hf = device.frequency < 24'000'000;
    if (is_v4() ? device.direct : device.direct != hf)
        return 0;
    return double(device.frequency) * crystal / assumed_crystal();
}

unsigned char to_byte(float value)
{
    return static_cast<unsigned char>(std::clamp(value * 128 + 127.9f, 0.0f, 255.0f));
}

} // namespace

extern "C" {

uint32_t rtlsdr_get_device_count() { return standin::setting("ABSENT").empty(); }
const char* rtlsdr_get_device_name(uint32_t) { return "Stand-in RTL2832U"; }
int rtlsdr_get_index_by_serial(const char* serial)
{
    return std::strcmp(serial, serial_number) == 0 ? 0 : -3;
}
int rtlsdr_get_usb_strings(dongle*, char* maker, char* product, char* serial)
{
    if (maker)
        std::strcpy(maker, is_v4() ? "RTLSDRBlog" : "Realtek");
    if (product)
        std::strcpy(product, is_v4() ? "Blog V4" : "RTL2838UHIDIR");
    if (serial)
        std::strcpy(serial, serial_number);
    return 0;
}
int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial)
{
    return rtlsdr_get_usb_strings(nullptr, maker, product, serial);
}

int rtlsdr_open(dongle** device, uint32_t)
{
    standin::hang_if_asked("open");
    *device = new dongle;
    // As rtl_tcp -D does, which Debian 12's server lacks.
    (*device)->direct = !standin::setting("DIRECT").empty();
    return 0;
}
int rtlsdr_close(dongle* device)
{
    delete device;
    return 0;
}

uint32_t rtlsdr_get_center_freq(dongle* device) { return device->frequency; }
int rtlsdr_set_center_freq(dongle* device, uint32_t frequency)
{
    standin::record("frequency", device->frequency = frequency);
    device->receiver.tune(frequency_heard(*device));
    return 0;
}

uint32_t rtlsdr_get_sample_rate(dongle* device) { return device->receiver.rate(); }
int rtlsdr_set_sample_rate(dongle* device, uint32_t rate)
{
    if (rate <= 225'000 || rate > 3'200'000 || (rate > 300'000 && rate <= 900'000))
        return -EINVAL;
    device->receiver.set_rate(standin::number("FIXED_RATE", rate));
    return 0;
}

int rtlsdr_get_freq_correction(dongle* device) { return device->ppm; }
int rtlsdr_set_freq_correction(dongle* device, int ppm)
{
    if (ppm == device->ppm)
        return -2;
    standin::record("ppm", device->ppm = ppm);
    return 0;
}

int rtlsdr_get_tuner_type(dongle*)
{
    return is_v4() ? r828d : standin::setting("E4000").empty() ? r820t : e4000;
}
int rtlsdr_get_tuner_gains(dongle*, int* out)
{
    if (out)
        std::copy(std::begin(gains), std::end(gains), out);
    return std::size(gains);
}
int rtlsdr_get_tuner_gain(dongle* device) { return device->gain; }
int rtlsdr_set_tuner_gain(dongle* device, int gain)
{
    standin::record("gain", (device->gain = gain) / 10.0);
    device->receiver.amplify(gain / 10.0 - 25);
    return 0;
}
int rtlsdr_set_tuner_gain_mode(dongle* device, int manual)
{
    if (!manual)
        device->receiver.amplify(0);
    standin::record("gain_mode", manual ? "manual" : "automatic");
    return 0;
}

int rtlsdr_set_bias_tee(dongle*, int on)
{
    standin::record("bias_tee", on);
    return 0;
}
int rtlsdr_set_direct_sampling(dongle* device, int input)
{
    device->direct = input;
    standin::record("direct_sampling", input);
    // The tuner is started afresh, which loses its gain.
    if (!input && device->gain)
        rtlsdr_set_tuner_gain(device, 0);
    return 0;
}
//! The RTL-SDR Blog's library uses this to switch the bias tee.
int rtlsdr_set_offset_tuning(dongle* device, int on)
{
    return rtlsdr_set_bias_tee(device, on);
}

int rtlsdr_get_xtal_freq(dongle*, uint32_t* converter, uint32_t* tuner)
{
    if (converter)
        *converter = crystal;
    if (tuner)
        *tuner = assumed_crystal();
    return 0;
}

// Settings that change nothing that the stand-in models.
int rtlsdr_reset_buffer(dongle*) { return 0; }
int rtlsdr_set_agc_mode(dongle*, int) { return 0; }
int rtlsdr_set_testmode(dongle*, int) { return 0; }
int rtlsdr_set_tuner_bandwidth(dongle*, uint32_t) { return 0; }
int rtlsdr_set_tuner_if_gain(dongle*, int, int) { return 0; }
int rtlsdr_set_xtal_freq(dongle*, uint32_t, uint32_t) { return 0; }

int rtlsdr_cancel_async(dongle* device)
{
    device->cancelled = true;
    return 0;
}

int rtlsdr_read_async(dongle* device, void (*deliver)(unsigned char*, uint32_t, void*),
                      void* context, uint32_t, uint32_t transfer_bytes)
{
    std::vector<unsigned char> bytes(transfer_bytes ? transfer_bytes
                                                    : default_transfer_bytes);
    std::vector<standin::sample> samples(bytes.size() / 2);
    auto& receiver = device->receiver;
    receiver.start();
    device->cancelled = false;
    while (!device->cancelled) {
        // As on the USB bus, nothing tells the caller of a loss.
        receiver.overflowed(INFINITY);
        const double wait = receiver.stalled() ? 1 : receiver.wait_for(samples.size());
        if (wait > 0) {
            standin::sleep_for(std::min(wait, 0.05));
            continue;
        }
        receiver.read(samples.data(), samples.size());
        const auto* parts = reinterpret_cast<const float*>(samples.data());
        std::transform(parts, parts + bytes.size(), bytes.begin(), to_byte);
        deliver(bytes.data(), bytes.size(), context);
    }
    return 0;
}

} // extern "C"

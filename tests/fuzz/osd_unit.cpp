// SPDX-License-Identifier: GPL-2.0-or-later
//
// The display driver's checks and pixel routines together. Whatever passes the checks is composed
// from buffers of exactly the stated size, so ASan sees any line that was not proven to be inside.

#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <list>

#include "require.h"
#include "tests/support/drm_pixel.h"

namespace {

using Bytes = std::vector<std::uint8_t>;

class SceneMaker {
public:
    SceneMaker(const std::uint8_t* data, std::size_t size) : input_(data, size)
    {
        scene_.width = between(1, 48);
        scene_.height = between(1, 24);
        scene_.interlaced = input_.ConsumeBool();
        if (between(0, 7) == 7)
            scene_.wss = input_.ConsumeIntegral<std::uint16_t>();
        if (input_.ConsumeBool())
            scene_.primary = makeRegion();
        if (input_.ConsumeBool() && makeVideo())
            scene_.video = &video_;
        for (auto count = between(0, AFDTV_DRM_OSD_PLANES); count > 0; --count) {
            if (auto* region = makeRegion()) {
                region->next = scene_.osd;
                scene_.osd = region;
            }
        }
    }

    [[nodiscard]] const afdtv_scene& scene() const { return scene_; }

    /// Asks for doubling the other way. Returns whether any region was doubled.
    bool replaceFlagsByEqualPointers()
    {
        bool any = false;
        for (auto& region : regions_) {
            if (region.doubled) {
                region.doubled = false;
                region.bottom = region.top;
                any = true;
            }
        }
        return any;
    }

private:
    std::uint32_t between(std::uint32_t low, std::uint32_t high)
    {
        return input_.ConsumeIntegralInRange(low, high);
    }

    /// Mostly the plausible value, so that much gets past the checks; sometimes anything.
    std::uint32_t mostly(std::uint32_t value)
    {
        return between(0, 31) == 31 ? input_.ConsumeIntegral<std::uint32_t>() : value;
    }

    std::int32_t position() { return static_cast<std::int32_t>(mostly(between(0, 80) - 20)); }

    std::int32_t offset() { return static_cast<std::int32_t>(mostly(between(0, 255) - 1)); }

    const std::uint8_t* makeBuffer(std::size_t size)
    {
        auto& bytes = buffers_.emplace_back(size);
        auto value = input_.ConsumeIntegral<std::uint8_t>();
        for (auto& byte : bytes)
            byte = value = static_cast<std::uint8_t>(value * 37 + 11);
        return bytes.data();
    }

    afdtv_region* makeRegion()
    {
        afdtv_region_request request{};
        request.size = between(0, 4096);
        request.pitch = mostly(between(0, 160));
        request.format = static_cast<afdtv_format>(between(AFDTV_C2, AFDTV_XRGB8888));
        request.screen = {position(), position(), mostly(between(0, 40)), mostly(between(0, 30))};
        const auto lines = (request.screen.height + 1) / 2;
        request.source = {mostly(between(0, 9) << 16), mostly(between(0, 9) << 16),
                          mostly(request.screen.width << 16),
                          mostly((input_.ConsumeBool() ? lines : request.screen.height) << 16)};
        request.top = offset();
        request.bottom = offset();
        request.doubled = input_.ConsumeBool();

        const char* why = nullptr;
        if (afdtv_region_check(&request, &why) != 0) {
            require(why != nullptr, "a refusal has a reason");
            return nullptr;
        }

        auto& region = regions_.emplace_back();
        afdtv_region_place(&region, &request);
        std::vector<std::uint32_t> palette(between(0, 5));
        for (auto& entry : palette)
            entry = input_.ConsumeIntegral<std::uint32_t>();
        afdtv_region_set_palette(&region, palette.empty() ? nullptr : palette.data(),
                                 static_cast<std::uint32_t>(palette.size()));
        region.base = makeBuffer(request.size);
        region.blend = static_cast<afdtv_blend>(between(0, AFDTV_BLEND_NONE));
        region.alpha = ~input_.ConsumeIntegral<std::uint8_t>();
        return &region;
    }

    /// DRM itself keeps the source rectangle inside the frame buffer.
    bool makeVideo()
    {
        const auto width = between(1, 80);
        const auto height = between(1, 80);
        auto& source = video_.source;
        source.x = between(0, width << 16);
        source.y = between(0, height << 16);
        source.width = (width << 16) - source.x - between(0, (width << 16) - source.x);
        source.height = (height << 16) - source.y - between(0, (height << 16) - source.y);
        video_.screen = {position(), position(), mostly(between(0, 90)), mostly(between(0, 60))};
        video_.order = static_cast<afdtv_drm_field_order>(between(0, 2));
        const char* why = nullptr;
        if (afdtv_video_check(&source, &video_.screen, video_.order, &why) != 0)
            return false;

        video_.height = height;
        video_.format = static_cast<afdtv_format>(between(AFDTV_XRGB8888, AFDTV_YUV420));
        video_.bt709 = input_.ConsumeBool();
        video_.full_range = input_.ConsumeBool();
        const bool rgb = video_.format == AFDTV_XRGB8888;
        video_.pitch[0] = rgb ? 4 * width : width;
        video_.pitch[1] = (width + 1) / 2 * (video_.format == AFDTV_NV12 ? 2 : 1);
        video_.pitch[2] = (width + 1) / 2;
        for (std::size_t plane = 0; plane < 3; ++plane) {
            const std::size_t rows = plane == 0 ? height : (height + 1) / 2;
            video_.base[plane] = makeBuffer(video_.pitch[plane] * rows);
        }
        return true;
    }

    FuzzedDataProvider input_;
    std::list<Bytes> buffers_;
    std::list<afdtv_region> regions_;
    afdtv_video video_{};
    afdtv_scene scene_{};
};

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    SceneMaker maker(data, size);
    const bool laterField = size % 2 != 0;
    const auto frame = afdtv::test::composeScene(maker.scene(), laterField);
    require(std::all_of(frame.pixels.begin(), frame.pixels.end(),
                        [](std::uint32_t pixel) { return pixel >= AFDTV_OPAQUE; }),
            "every pixel is drawn");

    if (maker.replaceFlagsByEqualPointers()) {
        const auto other = afdtv::test::composeScene(maker.scene(), laterField);
        require(other.pixels == frame.pixels && other.osdBytes == frame.osdBytes,
                "both ways of doubling fetch and show the same");
    }
    return 0;
}

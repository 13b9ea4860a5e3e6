// SPDX-License-Identifier: GPL-2.0-or-later
#include "base/png.h"

#include <fmt/core.h>
#include <png.h>

#include "base/error.h"
#include "base/handle.h"

namespace afdtv {

PngImage readPng(const std::string& path, int maxWidth, int maxHeight)
{
    png_image png{};
    png.version = PNG_IMAGE_VERSION;
    const Handle<png_image, png_image_free> cleanup(&png);
    const auto failure = [&] { return Error(fmt::format("{}: {}", path, png.message)); };

    if (!png_image_begin_read_from_file(&png, path.c_str()))
        throw failure();
    PngImage image{static_cast<int>(png.width), static_cast<int>(png.height), {}};
    if (image.width > maxWidth || image.height > maxHeight) {
        throw LimitExceeded(fmt::format("{}: the image is {}x{}, and the limit is {}x{}", path,
                                        image.width, image.height, maxWidth, maxHeight));
    }
    png.format = PNG_FORMAT_BGRA;
    png.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
    image.pixels.resize(PNG_IMAGE_SIZE(png));
    if (!png_image_finish_read(&png, nullptr, image.pixels.data(), 0, nullptr))
        throw failure();
    return image;
}

void writePng(const std::string& path, int width, int height, std::size_t pitch,
              std::span<const std::uint8_t> xrgb)
{
    png_image png{};
    png.version = PNG_IMAGE_VERSION;
    png.width = width;
    png.height = height;
    png.format = PNG_FORMAT_RGB;
    png.flags = PNG_IMAGE_FLAG_FAST;

    std::vector<std::uint8_t> rgb(PNG_IMAGE_SIZE(png));
    std::uint8_t* out = rgb.data();
    for (int y = 0; y < height; ++y) {
        const std::uint8_t* in = &xrgb[y * pitch];
        for (int x = 0; x < width; ++x, in += 4) {
            *out++ = in[2];
            *out++ = in[1];
            *out++ = in[0];
        }
    }
    if (!png_image_write_to_file(&png, path.c_str(), 0, rgb.data(), 0, nullptr))
        throw Error(fmt::format("cannot write {}: {}", path, png.message));
}

} // namespace afdtv

// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

// The display driver's freestanding routines, for C++.

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

extern "C" {
#include "kernel/drm/pixel.h"
}

namespace afdtv::test {

struct ComposedFrame {
    std::vector<std::uint32_t> pixels;
    std::uint32_t osdBytes = 0;
};

/// Each row is made in a buffer of exactly its size, full of a colour that must not survive.
inline ComposedFrame composeScene(const afdtv_scene& scene, bool laterField = false)
{
    static const auto composer = std::make_unique<afdtv_composer>();
    ComposedFrame frame;
    afdtv_compose_begin(composer.get(), &scene, laterField);
    for (std::uint32_t y = 0; y < scene.height; ++y) {
        std::vector<std::uint32_t> row(scene.width, 0x00ff00ff);
        afdtv_compose_row(composer.get(), y, row.data());
        frame.pixels.insert(frame.pixels.end(), row.begin(), row.end());
    }
    frame.osdBytes = afdtv_compose_osd_bytes(composer.get());
    return frame;
}

} // namespace afdtv::test

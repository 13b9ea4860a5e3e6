// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include "osd/draw.h"

namespace afdtv::osd {

/// What one region shows, text or an image, and the bitmap drawn from it.
class Content {
public:
    /// Takes the size, text, image and doubling from a change, and draws if it must. After a
    /// throw the object is not to be used, so call it on a copy, which is cheap.
    void apply(const RegionChange& change, bool decoderBehind);

    [[nodiscard]] Size size() const { return size_; }
    [[nodiscard]] Doubling doubling() const { return doubling_; }
    [[nodiscard]] bool doubled() const { return drawnField_.has_value(); }
    [[nodiscard]] const BitmapPtr& bitmap() const { return bitmap_; }
    [[nodiscard]] std::size_t bytes() const;

private:
    void drawImage(const std::optional<ImageSource>& source, std::optional<Field> field);

    Size size_;
    bool fitsText_ = true; ///< Until a size is given.
    Text text_;
    bool isText_ = false;
    Doubling doubling_ = Doubling::Auto;
    Field field_ = Field::Average;
    BitmapPtr original_; ///< An image at full height; not kept with Doubling::On.
    BitmapPtr bitmap_;
    std::optional<Field> drawnField_;
};

} // namespace afdtv::osd

// SPDX-License-Identifier: GPL-2.0-or-later
#include "osd/draw.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>
#include <pango/pangocairo.h>

#include "base/error.h"
#include "osd/compose.h"

namespace afdtv::osd {
namespace {

using Surface = Handle<cairo_surface_t, cairo_surface_destroy>;
using Cairo = Handle<cairo_t, cairo_destroy>;
using Font = Handle<PangoFontDescription, pango_font_description_free>;
using Layout = Handle<PangoLayout, g_object_unref>;

constexpr int defaultFontPixels = 24;
/// So many fit DRM_FORMAT_C4.
constexpr int shades = 16;

void checkUtf8(const std::string& text, std::size_t limit, const char* what)
{
    if (text.size() > limit)
        throw LimitExceeded(
            fmt::format("the {} has {} bytes; the limit is {}", what, text.size(), limit));
    if (!g_utf8_validate_len(text.data(), text.size(), nullptr))
        throw InvalidArgument(fmt::format("the {} is not valid UTF-8", what));
}

Font parseFont(const std::string& name)
{
    Font font(pango_font_description_from_string(name.c_str()));
    const int size = pango_font_description_get_size(font.get());
    pango_font_description_set_absolute_size(font.get(),
                                             size > 0 ? size : defaultFontPixels * PANGO_SCALE);
    return font;
}

Layout layOut(const Text& text, int width)
{
    const Handle<PangoContext, g_object_unref> context(
        pango_font_map_create_context(pango_cairo_font_map_get_default()));
    // Unhinted, text takes the same place at full and at half height.
    const Handle<cairo_font_options_t, cairo_font_options_destroy> options(
        cairo_font_options_create());
    cairo_font_options_set_antialias(options.get(), CAIRO_ANTIALIAS_GRAY);
    cairo_font_options_set_hint_style(options.get(), CAIRO_HINT_STYLE_NONE);
    pango_cairo_context_set_font_options(context.get(), options.get());

    Layout layout(pango_layout_new(context.get()));
    pango_layout_set_font_description(layout.get(), parseFont(text.font).get());
    pango_layout_set_text(layout.get(), text.utf8.data(), static_cast<int>(text.utf8.size()));
    if (!text.fillWidth) {
        pango_layout_set_width(layout.get(), width * PANGO_SCALE);
        pango_layout_set_wrap(layout.get(), PANGO_WRAP_WORD_CHAR);
        // Pango swaps left and right in a paragraph that runs from the right.
        constexpr std::array alignments{PANGO_ALIGN_LEFT, PANGO_ALIGN_CENTER, PANGO_ALIGN_RIGHT};
        pango_layout_set_alignment(layout.get(), alignments.at(static_cast<int>(text.align)));
    }
    return layout;
}

/// Leaves out the lines below the box, so that the work is bounded by the box.
void drawLines(cairo_t* cairo, PangoLayout* layout, int height, bool asOutlines)
{
    const Handle<PangoLayoutIter, pango_layout_iter_free> lines(pango_layout_get_iter(layout));
    do {
        PangoRectangle extent{};
        pango_layout_iter_get_line_extents(lines.get(), nullptr, &extent);
        if (extent.y >= height * PANGO_SCALE)
            break;
        cairo_move_to(cairo, pango_units_to_double(extent.x),
                      pango_units_to_double(pango_layout_iter_get_baseline(lines.get())));
        PangoLayoutLine* line = pango_layout_iter_get_line_readonly(lines.get());
        if (asOutlines) {
            pango_cairo_layout_line_path(cairo, line);
            cairo_fill(cairo);
        } else {
            pango_cairo_show_layout_line(cairo, line);
        }
    } while (pango_layout_iter_next_line(lines.get()));
}

void checkCairo(cairo_t* cairo)
{
    if (const cairo_status_t status = cairo_status(cairo))
        throw Error(fmt::format("cannot draw: {}", cairo_status_to_string(status)));
}

Pixels colourIn(cairo_surface_t* coverage, Size size, const Text& text)
{
    std::array<Argb, 256> colours{};
    constexpr int step = 255 / (shades - 1);
    for (int value = 0; value < 256; ++value)
        colours[value] = over(fade(text.colour, (value + step / 2) / step * step), text.background);

    cairo_surface_flush(coverage);
    const std::uint8_t* in = cairo_image_surface_get_data(coverage);
    Pixels pixels(size);
    for (int y = 0; y < size.height; ++y, in += cairo_image_surface_get_stride(coverage))
        std::transform(in, in + size.width, pixels.row(y).begin(),
                       [&](std::uint8_t value) { return colours[value]; });
    return pixels;
}

Surface wrap(Pixels& pixels)
{
    return Surface(cairo_image_surface_create_for_data(
        reinterpret_cast<unsigned char*>(pixels.argb.data()), CAIRO_FORMAT_ARGB32,
        pixels.size.width, pixels.size.height, pixels.size.width * static_cast<int>(sizeof(Argb))));
}

} // namespace

Argb parseColour(std::string_view text)
{
    const std::string name(text);
    if (g_ascii_strcasecmp(name.c_str(), "transparent") == 0)
        return 0;
    PangoColor colour{};
    guint16 alpha = 0;
    if (!pango_color_parse_with_alpha(&colour, &alpha, name.c_str()))
        throw InvalidArgument(
            fmt::format("'{}' is not a colour such as yellow, #RRGGBB or #RRGGBBAA", text));
    const auto byte = [](guint16 value) { return std::uint32_t{value} >> 8; };
    return premultiply(byte(alpha) << 24 | byte(colour.red) << 16 | byte(colour.green) << 8 |
                       byte(colour.blue));
}

void checkText(const Text& text)
{
    checkUtf8(text.utf8, limits::textBytes, "text");
    checkUtf8(text.font, limits::fontNameBytes, "font name");
    const int size = pango_font_description_get_size(parseFont(text.font).get());
    if (size > limits::fontPixels * PANGO_SCALE)
        throw LimitExceeded(fmt::format("the font is {} pixels high; the limit is {}",
                                        PANGO_PIXELS_CEIL(size), limits::fontPixels));
    if (size < PANGO_SCALE)
        throw InvalidArgument("the font is less than a pixel high");
}

Size measureText(const Text& text)
{
    constexpr Size largest = limits::regionSize;
    Size size;
    pango_layout_get_pixel_size(layOut(text, largest.width).get(), &size.width, &size.height);
    return {std::clamp(size.width, 1, largest.width), std::clamp(size.height, 1, largest.height)};
}

Pixels drawText(const Text& text, Size box, std::optional<Field> field)
{
    const Size size{box.width, field ? (box.height + 1) / 2 : box.height};
    const Surface coverage(cairo_image_surface_create(CAIRO_FORMAT_A8, size.width, size.height));
    const Cairo cairo(cairo_create(coverage.get()));
    const Layout layout = layOut(text, box.width);

    // To keep one field, the stored rows are centred on its rows. That is a shift by a fraction
    // of a row, which Cairo honours for outlines but not for its cached glyphs.
    const bool oneField = field && field != Field::Average;
    if (field)
        cairo_scale(cairo.get(), 1, 0.5);
    if (oneField)
        cairo_translate(cairo.get(), 0, field == Field::Top ? 0.5 : -0.5);
    if (text.fillWidth) {
        Size natural;
        pango_layout_get_pixel_size(layout.get(), &natural.width, &natural.height);
        cairo_translate(cairo.get(), 0, (box.height - natural.height) / 2.0);
        cairo_scale(cairo.get(), static_cast<double>(box.width) / std::max(natural.width, 1), 1);
    }
    drawLines(cairo.get(), layout.get(), box.height, oneField);
    checkCairo(cairo.get());
    return colourIn(coverage.get(), size, text);
}

Pixels resize(Pixels pixels, Size size)
{
    Pixels resized(size);
    const Surface source = wrap(pixels);
    const Surface target = wrap(resized);
    const Cairo cairo(cairo_create(target.get()));
    cairo_scale(cairo.get(), static_cast<double>(size.width) / pixels.size.width,
                static_cast<double>(size.height) / pixels.size.height);
    cairo_set_source_surface(cairo.get(), source.get(), 0, 0);
    cairo_pattern_set_extend(cairo_get_source(cairo.get()), CAIRO_EXTEND_PAD);
    cairo_set_operator(cairo.get(), CAIRO_OPERATOR_SOURCE);
    cairo_paint(cairo.get());
    checkCairo(cairo.get());
    cairo_surface_flush(target.get());
    return resized;
}

} // namespace afdtv::osd

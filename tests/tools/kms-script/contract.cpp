// SPDX-License-Identifier: GPL-2.0-or-later
//
// What generic clients expect of any atomic KMS driver. Nothing here knows afdtv_drm, and the
// tests run it on vkms too, which shows that the expectations are right.

#include <drm_fourcc.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "base/error.h"
#include "base/handle.h"
#include "card.h"

namespace afdtv::test {

namespace {

constexpr int width = 64;
constexpr int height = 48;
constexpr std::uint32_t modeset = DRM_MODE_ATOMIC_ALLOW_MODESET;
constexpr std::uint32_t withEvent = DRM_MODE_PAGE_FLIP_EVENT;
constexpr std::uint32_t unknownId = 0x7fffffff;
const std::string primary = "plane0";
const std::string overlay = "plane2";

void expect(bool holds, const char* what)
{
    if (!holds)
        throw Error(fmt::format("not so: {}", what));
}

/// Takes an errno of either sign.
void gives(int expected, int error, const std::string& what)
{
    if (std::abs(error) != expected)
        throw Error(fmt::format("{}: errno {}, not {}", what, std::abs(error), expected));
}

struct Crc {
    unsigned long frame, value;
};

/// Each check gets one of these, and with it a lit screen that shows `front_`.
class Contract {
public:
    Contract(Card& card, const std::string& debugfs)
        : card_(card), fd_(card.fd()), crtc_(card.object("crtc")), crc_(debugfs + "/crtc-0/crc/")
    {
        std::memset(front_.bytes().data(), 0x40, front_.bytes().size());
        for (std::size_t i = 0; i < back_.bytes().size(); ++i)
            back_.bytes()[i] = i % 4 == 3 ? 0xff : i % 251;
        card_.pending().clear();
        setMode(mode_, "display");
        show(primary, front_);
        gives(0, card_.commit(modeset), "lighting the screen");
    }

    void addfbRefusals()
    {
        using Layout = drm_mode_fb_cmd2;
        const auto attempt = [&](int error, const char* what, void (*change)(Layout&)) {
            auto layout = back_.layout();
            change(layout);
            gives(error, tryIoctl(fd_, DRM_IOCTL_MODE_ADDFB2, &layout), what);
        };
        attempt(EINVAL, "no handle", [](Layout& fb) { fb.handles[0] = 0; });
        attempt(ENOENT, "unknown handle", [](Layout& fb) { fb.handles[0] = unknownId; });
        attempt(EINVAL, "no width", [](Layout& fb) { fb.width = 0; });
        attempt(EINVAL, "short pitch", [](Layout& fb) { fb.pitches[0] -= 4; });
        attempt(EINVAL, "long pitch", [](Layout& fb) { fb.pitches[0] *= 2; });
        attempt(ERANGE, "huge pitch", [](Layout& fb) { fb.pitches[0] = 1U << 31; });
        attempt(EINVAL, "too high", [](Layout& fb) { fb.height += 1; });
        attempt(EINVAL, "late offset", [](Layout& fb) { fb.offsets[0] = 4; });
        attempt(EINVAL, "unknown format", [](Layout& fb) { fb.pixel_format = 0x20202020; });
        attempt(EINVAL, "foreign format", [](Layout& fb) { fb.pixel_format = DRM_FORMAT_YUYV; });
        attempt(EINVAL, "modifier without flag", [](Layout& fb) { fb.modifier[0] = 1; });
        attempt(EINVAL, "tiled", [](Layout& fb) {
            fb.flags = DRM_MODE_FB_MODIFIERS;
            fb.modifier[0] = I915_FORMAT_MOD_X_TILED;
        });
    }

    void addfbLegacyAndRemoval()
    {
        std::uint32_t id = 0;
        gives(0,
              drmModeAddFB(fd_, width, height, 24, 32, 4 * width, back_.layout().handles[0], &id),
              "ADDFB");
        const Handle<drmModeFB2, drmModeFreeFB2> read(drmModeGetFB2(fd_, id));
        expect(read && read->pixel_format == DRM_FORMAT_XRGB8888, "GETFB2 gives the format");
        gives(0, setPlane(id), "showing it");
        gives(0, drmModeRmFB(fd_, id), "removing it");
        expect(card_.get(overlay, "FB_ID") == 0, "its plane is off");
        expect(card_.get("crtc", "ACTIVE") == 1, "the screen is still lit");
    }

    void atomicTestOnly()
    {
        show(primary, back_);
        gives(0, card_.commit(DRM_MODE_ATOMIC_TEST_ONLY), "a test");
        expect(card_.get(primary, "FB_ID") == front_.id(), "a test changes nothing");
        show(primary, back_);
        gives(EINVAL, card_.commit(DRM_MODE_ATOMIC_TEST_ONLY | withEvent), "a test with an event");
    }

    void atomicPlaneRefusals()
    {
        const auto attempt = [&](int error, const char* name, std::uint64_t value) {
            show(overlay, back_);
            card_.set(overlay, name, value);
            gives(error, card_.commit(0), name);
            expect(card_.get(overlay, "FB_ID") == 0, "a refused commit changes nothing");
        };
        attempt(EINVAL, "FB_ID", 0);
        attempt(EINVAL, "FB_ID", crtc_);
        attempt(EINVAL, "CRTC_ID", 0);
        attempt(EINVAL, "CRTC_ID", back_.id());
        attempt(ERANGE, "CRTC_X", INT32_MAX);
        attempt(ERANGE, "CRTC_Y", INT32_MAX);
        attempt(ENOSPC, "SRC_X", 1 << 16);
        attempt(ENOSPC, "SRC_H", (height + 1) << 16);
        attempt(EINVAL, "IN_FENCE_FD", fd_);
    }

    void atomicCrtcRefusals()
    {
        card_.set("crtc", "ACTIVE", 0);
        gives(EINVAL, card_.commit(0), "a modeset without leave");
        card_.set("crtc", "MODE_ID", 0);
        gives(EINVAL, card_.commit(modeset), "active without a mode");
        card_.set("crtc", "MODE_ID", card_.makeBlob(&mode_, sizeof(mode_) - 1));
        gives(EINVAL, card_.commit(modeset), "a short mode");
        card_.set("crtc", "OUT_FENCE_PTR", 8);
        gives(EFAULT, card_.commit(0), "a wild fence pointer");
    }

    void atomicFollowsLegacy()
    {
        gives(0, setPlane(back_.id()), "SETPLANE");
        expect(card_.get(overlay, "FB_ID") == back_.id(), "FB_ID is set");
        expect(card_.get(overlay, "CRTC_X") == 8, "CRTC_X is set");
        gives(0, drmModeSetCrtc(fd_, crtc_, 0, 0, 0, nullptr, 0, nullptr), "SETCRTC");
        expect(card_.get("crtc", "ACTIVE") == 0, "the CRTC is off");
    }

    void atomicFences()
    {
        int out = -1;
        show(primary, back_);
        card_.set("crtc", "OUT_FENCE_PTR", reinterpret_cast<std::uintptr_t>(&out));
        gives(0, card_.commit(DRM_MODE_ATOMIC_NONBLOCK), "a flip with an out-fence");
        const UniqueFd fence(out);
        show(primary, front_);
        card_.set(primary, "IN_FENCE_FD", out);
        gives(0, card_.commit(0), "a flip with that as its in-fence");
        expect(readable(out, 0), "the fence has signalled");
    }

    void flipEvents()
    {
        auto last = vblank();
        for (int i = 0; i < 10; ++i) {
            gives(0, flip(i % 2 == 0 ? back_ : front_), "a flip");
            const auto next = card_.awaitFlip();
            expect(next > last, "each flip has a vblank of its own");
            expect(vblank() >= next, "no event comes early");
            last = next;
        }
    }

    /// On a busy machine, the first flip may be over before the second is asked for.
    void flipWhileBusy()
    {
        int error = 0;
        for (int i = 0; i < 500 && error == 0; ++i) {
            gives(0, flip(back_), "a flip");
            error = flip(front_);
            for (int events = error == 0 ? 2 : 1; events > 0; --events)
                (void)card_.awaitFlip();
        }
        gives(EBUSY, error, "a second flip");
    }

    void flipAgainstDpms()
    {
        gives(0, flip(back_), "a flip");
        gives(0, dpms(DRM_MODE_DPMS_OFF), "turning off");
        const auto before = card_.awaitFlip();
        gives(EINVAL, flip(front_), "a flip while off");
        drmVBlank wait{{DRM_VBLANK_RELATIVE, 1, 0}};
        gives(EINVAL, drmWaitVBlank(fd_, &wait) == 0 ? 0 : errno, "a vblank while off");
        gives(0, dpms(DRM_MODE_DPMS_ON), "turning on");
        gives(0, flip(front_), "a flip when on again");
        expect(card_.awaitFlip() > before, "the count goes on");
    }

    void flipAgainstModeset()
    {
        gives(0, flip(back_), "a flip");
        setMode(customMode(width, height, 100, false), "display");
        gives(0, card_.commit(modeset | withEvent), "a modeset");
        const auto first = card_.awaitFlip();
        expect(card_.awaitFlip() >= first, "both events come, in order");
        card_.set("crtc", "ACTIVE", 0);
        gives(0, card_.commit(modeset | withEvent), "turning off");
        (void)card_.awaitFlip();
    }

    void flipAgainstRemoval()
    {
        {
            const FrameBuffer brief(fd_, DRM_FORMAT_XRGB8888, width, height);
            gives(0, flip(brief), "a flip");
        }
        (void)card_.awaitFlip();
        expect(card_.get(primary, "FB_ID") == 0, "the plane is off");
    }

    void writebackOutput()
    {
        const FrameBuffer target(fd_, DRM_FORMAT_XRGB8888, width, height);
        int out = -1;
        attachWriteback();
        show(primary, back_);
        card_.set("writeback", "WRITEBACK_FB_ID", target.id());
        card_.set("writeback", "WRITEBACK_OUT_FENCE_PTR", reinterpret_cast<std::uintptr_t>(&out));
        gives(0, card_.commit(0), "a writeback");
        const UniqueFd fence(out);
        expect(readable(out, patience), "its fence signals");
        expect(std::ranges::equal(target.bytes(), back_.bytes()), "it has this commit's picture");
        expect(card_.get("writeback", "WRITEBACK_FB_ID") == 0, "the job does not linger");
    }

    void writebackRefusals()
    {
        const FrameBuffer small(fd_, DRM_FORMAT_XRGB8888, width, height - 2);
        int out = -1;
        attachWriteback();
        card_.set("writeback", "WRITEBACK_FB_ID", 0);
        card_.set("writeback", "WRITEBACK_OUT_FENCE_PTR", reinterpret_cast<std::uintptr_t>(&out));
        gives(EINVAL, card_.commit(0), "a fence without a buffer");
        card_.set("writeback", "WRITEBACK_FB_ID", small.id());
        gives(EINVAL, card_.commit(0), "a small buffer");
        card_.set("writeback", "WRITEBACK_FB_ID", back_.id());
        setMode(mode_, "display");
        gives(EINVAL, card_.commit(modeset), "a buffer without a CRTC");
        card_.set("writeback", "WRITEBACK_FB_ID", back_.id());
        card_.set("crtc", "ACTIVE", 0);
        gives(EINVAL, card_.commit(modeset), "a buffer while off");
    }

    void propertiesTakeTheirOwnValues()
    {
        for (const auto& [object, name] : card_.properties()) {
            const auto value = card_.get(object, name);
            const bool fixed = (details(object, name)->flags & DRM_MODE_PROP_IMMUTABLE) != 0;
            card_.set(object, name, value);
            gives(fixed || name == "DPMS" ? EINVAL : 0, card_.commit(DRM_MODE_ATOMIC_TEST_ONLY),
                  name);
            if (object == "display" || object == overlay)
                gives(fixed ? EINVAL : 0, setLegacy(object, name, value), name);
            expect(card_.get(object, name) == value, "the value stays");
        }
    }

    void propertiesRefuseOthers()
    {
        for (const auto& [object, name] : card_.properties()) {
            const auto property = details(object, name);
            const auto type = drmModeGetPropertyType(property.get());
            const bool range = type == DRM_MODE_PROP_RANGE || type == DRM_MODE_PROP_SIGNED_RANGE;
            if (range && property->values[1] == UINT64_MAX)
                continue;
            card_.set(object, name, range ? property->values[1] + 1 : unknownId);
            gives(EINVAL, card_.commit(0), name);
        }
        card_.pending().push_back({crtc_, card_.property(primary, "FB_ID"), 0});
        gives(ENOENT, card_.commit(0), "another object's property");
    }

    void crcSources()
    {
        const auto control = UniqueFd::open(crc_ + "control", O_WRONLY);
        gives(EINVAL, write(control.get(), "none-such", 9) < 0 ? errno : 0, "an unknown source");
        const auto data = openCrcs();
        gives(EBUSY, write(control.get(), "auto", 4) < 0 ? errno : 0, "a change while reading");
    }

    void crcFollowsPicture()
    {
        const auto data = openCrcs();
        const auto first = crcFrom(data, vblank() + 1);
        expect(crcFrom(data, first.frame + 3).value == first.value, "it is steady");
        gives(0, flip(back_), "a flip");
        expect(crcFrom(data, card_.awaitFlip() + 1).value != first.value, "it changes");
        gives(0, flip(front_), "a flip back");
        expect(crcFrom(data, card_.awaitFlip() + 1).value == first.value, "it changes back");
    }

    void crcAcrossDpms()
    {
        const auto data = openCrcs();
        const auto first = crcFrom(data, vblank() + 1);
        gives(0, dpms(DRM_MODE_DPMS_OFF), "turning off");
        gives(0, dpms(DRM_MODE_DPMS_ON), "turning on");
        expect(crcFrom(data, vblank() + 1).value == first.value, "it is the same afterwards");
        gives(0, dpms(DRM_MODE_DPMS_OFF), "turning off before the reader leaves");
    }

private:
    /// With one connector only, since vkms cannot feed both at once.
    void setMode(const drmModeModeInfo& mode, const std::string& connector)
    {
        card_.setMode(mode);
        card_.set(connector == "display" ? "writeback" : "display", "CRTC_ID", 0);
    }

    void attachWriteback()
    {
        setMode(mode_, "writeback");
        gives(0, card_.commit(modeset), "attaching the writeback connector");
    }

    void show(const std::string& plane, const FrameBuffer& buffer)
    {
        card_.set(plane, "FB_ID", buffer.id());
        card_.set(plane, "CRTC_ID", crtc_);
        for (const auto* corner : {"CRTC_X", "CRTC_Y", "SRC_X", "SRC_Y"})
            card_.set(plane, corner, 0);
        card_.set(plane, "CRTC_W", width);
        card_.set(plane, "CRTC_H", height);
        card_.set(plane, "SRC_W", width << 16);
        card_.set(plane, "SRC_H", height << 16);
    }

    int setPlane(std::uint32_t buffer)
    {
        return drmModeSetPlane(fd_, card_.object(overlay), crtc_, buffer, 0, 8, 8, width, height, 0,
                               0, width << 16, height << 16);
    }

    int setLegacy(const std::string& object, const std::string& name, std::uint64_t value)
    {
        return drmModeObjectSetProperty(fd_, card_.object(object), DRM_MODE_OBJECT_ANY,
                                        card_.property(object, name), value);
    }

    int dpms(int level) { return setLegacy("display", "DPMS", level); }

    int flip(const FrameBuffer& buffer)
    {
        return drmModePageFlip(fd_, crtc_, buffer.id(), withEvent, nullptr);
    }

    std::uint32_t vblank()
    {
        drmVBlank wait{{DRM_VBLANK_RELATIVE, 0, 0}};
        gives(0, drmWaitVBlank(fd_, &wait) == 0 ? 0 : errno, "reading the vblank count");
        return wait.reply.sequence;
    }

    Handle<drmModePropertyRes, drmModeFreeProperty> details(const std::string& object,
                                                            const std::string& name)
    {
        auto* property = drmModeGetProperty(fd_, card_.property(object, name));
        expect(property != nullptr, "a listed property can be read");
        return Handle<drmModePropertyRes, drmModeFreeProperty>(property);
    }

    UniqueFd openCrcs()
    {
        writeAll(UniqueFd::open(crc_ + "control", O_WRONLY).get(),
                 std::as_bytes(std::span("auto", 4)), "choose a CRC source");
        return UniqueFd::open(crc_ + "data", O_RDONLY);
    }

    /// The first CRC of this frame or a later one.
    static Crc crcFrom(const UniqueFd& data, unsigned long frame)
    {
        Crc crc{};
        while (crc.frame < frame) {
            std::array<char, 64> line{};
            expect(readable(data.get(), patience) && read(data.get(), line.data(), 63) > 0,
                   "CRCs keep coming");
            char* rest = nullptr;
            const auto number = std::strtoul(line.data(), &rest, 16);
            expect(number >= crc.frame, "frames come in order");
            crc = {number, std::strtoul(rest, nullptr, 16)};
        }
        return crc;
    }

    Card& card_;
    int fd_;
    std::uint32_t crtc_;
    std::string crc_;
    drmModeModeInfo mode_ = customMode(width, height, 60, false);
    FrameBuffer front_{fd_, DRM_FORMAT_XRGB8888, width, height};
    FrameBuffer back_{fd_, DRM_FORMAT_XRGB8888, width, height};
};

} // namespace

std::string checkContract(Card& card, const std::string& debugfs)
{
    const std::initializer_list<std::pair<const char*, void (Contract::*)()>> checks{
        {"addfb-refusals", &Contract::addfbRefusals},
        {"addfb-legacy-and-removal", &Contract::addfbLegacyAndRemoval},
        {"atomic-test-only", &Contract::atomicTestOnly},
        {"atomic-plane-refusals", &Contract::atomicPlaneRefusals},
        {"atomic-crtc-refusals", &Contract::atomicCrtcRefusals},
        {"atomic-follows-legacy", &Contract::atomicFollowsLegacy},
        {"atomic-fences", &Contract::atomicFences},
        {"flip-events", &Contract::flipEvents},
        {"flip-while-busy", &Contract::flipWhileBusy},
        {"flip-against-dpms", &Contract::flipAgainstDpms},
        {"flip-against-modeset", &Contract::flipAgainstModeset},
        {"flip-against-removal", &Contract::flipAgainstRemoval},
        {"writeback-output", &Contract::writebackOutput},
        {"writeback-refusals", &Contract::writebackRefusals},
        {"properties-take-their-own-values", &Contract::propertiesTakeTheirOwnValues},
        {"properties-refuse-others", &Contract::propertiesRefuseOthers},
        {"crc-sources", &Contract::crcSources},
        {"crc-follows-picture", &Contract::crcFollowsPicture},
        {"crc-across-dpms", &Contract::crcAcrossDpms},
    };
    std::string results;
    for (const auto& [name, run] : checks) {
        try {
            Contract contract(card, debugfs);
            (contract.*run)();
            results += fmt::format("{}=ok\t", name);
        } catch (const Error& error) {
            results += fmt::format("{}={}\t", name, error.what());
        }
    }
    return results;
}

} // namespace afdtv::test

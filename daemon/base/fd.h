// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>

namespace afdtv {

/// The single owner of a file descriptor.
class UniqueFd {
public:
    UniqueFd() = default;
    explicit UniqueFd(int fd) : fd_(fd) {}
    UniqueFd(UniqueFd&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
    UniqueFd& operator=(UniqueFd&& other) noexcept
    {
        std::swap(fd_, other.fd_);
        return *this;
    }
    ~UniqueFd();

    /// Opens with O_CLOEXEC added; the SystemError names the path.
    static UniqueFd open(const std::string& path, int flags, unsigned mode = 0644);
    /// Takes a copy of a descriptor that someone else owns.
    static UniqueFd duplicate(int fd);

    [[nodiscard]] int get() const { return fd_; }
    [[nodiscard]] int release() { return std::exchange(fd_, -1); }
    explicit operator bool() const { return fd_ >= 0; }

private:
    int fd_ = -1;
};

/// The single owner of a shared memory mapping.
class Mapping {
public:
    Mapping() = default;
    /// `protection` is as for mmap(). Throws SystemError.
    Mapping(int fd, std::size_t size, int protection, std::int64_t offset = 0);
    Mapping(Mapping&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
    Mapping& operator=(Mapping&& other) noexcept
    {
        std::swap(bytes_, other.bytes_);
        return *this;
    }
    ~Mapping();

    [[nodiscard]] std::span<std::uint8_t> bytes() const { return bytes_; }

private:
    std::span<std::uint8_t> bytes_;
};

/// ioctl(), repeated when a signal interrupts it. Returns 0 or the positive errno.
[[nodiscard]] int tryIoctl(int fd, unsigned long request, void* argument);

/// As tryIoctl(), but a failure throws SystemError with `what` as its context.
void mustIoctl(int fd, unsigned long request, void* argument, const char* what);

/// Writes every byte, or throws SystemError with `what` as its context.
void writeAll(int fd, std::span<const std::byte> bytes, const std::string& what);

} // namespace afdtv

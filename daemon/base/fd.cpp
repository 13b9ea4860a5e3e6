// SPDX-License-Identifier: GPL-2.0-or-later
#include "base/fd.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>

#include "base/error.h"

namespace afdtv {

UniqueFd::~UniqueFd()
{
    if (fd_ >= 0)
        ::close(fd_);
}

UniqueFd UniqueFd::open(const std::string& path, int flags, unsigned mode)
{
    UniqueFd fd(::open(path.c_str(), flags | O_CLOEXEC, mode));
    if (!fd)
        throwErrno("cannot open " + path);
    return fd;
}

UniqueFd UniqueFd::duplicate(int fd)
{
    UniqueFd copy(::fcntl(fd, F_DUPFD_CLOEXEC, 3));
    if (!copy)
        throwErrno("cannot duplicate a descriptor");
    return copy;
}

Mapping::Mapping(int fd, std::size_t size, int protection, std::int64_t offset)
{
    void* address = ::mmap(nullptr, size, protection, MAP_SHARED, fd, offset);
    if (address == MAP_FAILED)
        throwErrno("cannot map a buffer");
    bytes_ = {static_cast<std::uint8_t*>(address), size};
}

Mapping::~Mapping()
{
    if (!bytes_.empty())
        ::munmap(bytes_.data(), bytes_.size());
}

int tryIoctl(int fd, unsigned long request, void* argument)
{
    while (::ioctl(fd, request, argument) < 0) {
        if (errno != EINTR)
            return errno;
    }
    return 0;
}

void mustIoctl(int fd, unsigned long request, void* argument, const char* what)
{
    if (const int code = tryIoctl(fd, request, argument))
        throw SystemError(what, code);
}

void writeAll(int fd, std::span<const std::byte> bytes, const std::string& what)
{
    while (!bytes.empty()) {
        const ssize_t written = ::write(fd, bytes.data(), bytes.size());
        if (written >= 0)
            bytes = bytes.subspan(static_cast<std::size_t>(written));
        else if (errno != EINTR)
            throwErrno(what);
    }
}

} // namespace afdtv

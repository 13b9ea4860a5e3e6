// SPDX-License-Identifier: GPL-2.0-or-later
#include "base/memory_file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/error.h"

namespace afdtv {

UniqueFd makeMemoryFile(std::span<const std::byte> bytes)
{
    UniqueFd file(::memfd_create("afdtv-pixels", MFD_CLOEXEC | MFD_ALLOW_SEALING));
    if (!file)
        throwErrno("cannot create a memory file");
    writeAll(file.get(), bytes, "cannot fill a memory file");
    if (::lseek(file.get(), 0, SEEK_SET) < 0 ||
        ::fcntl(file.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW) < 0) {
        throwErrno("cannot seal a memory file");
    }
    return file;
}

} // namespace afdtv

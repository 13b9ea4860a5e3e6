// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include "base/fd.h"

namespace afdtv {

/// A memfd that holds these bytes, to be passed to another process. Its size is sealed.
UniqueFd makeMemoryFile(std::span<const std::byte> bytes);

} // namespace afdtv

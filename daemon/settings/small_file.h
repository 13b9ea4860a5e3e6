// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace afdtv {

inline constexpr std::size_t maxSmallFileBytes = 64 * 1024;

/// A file's bytes. Throws SystemError, or LimitExceeded past maxSmallFileBytes.
std::string readSmallFile(const std::string& path);

/// Replaces a file so that a crash or a power cut leaves the old contents or the new, whole.
/// Throws SystemError, and the old contents then stand.
void replaceFile(const std::string& folder, const std::string& name, std::string_view bytes);

} // namespace afdtv

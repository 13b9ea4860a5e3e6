// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include <map>
#include <string>

#include "settings/settings.h"

namespace afdtv {

/// Values by the name of their key.
using SettingValues = std::map<std::string, std::string>;

/// Reads the text of settings.json. A key that this release does not know is kept as it is, for
/// the release that wrote it. Throws Error for anything else that is wrong.
SettingValues parseSavedSettings(const std::string& text);

/// Stores those of the values whose keys this release knows. Throws as assignSetting() does.
void assignSettings(Settings& settings, const SettingValues& values);

/// What is saved in a folder. A damaged file is renamed, with a warning, and counts as empty.
SettingValues loadSettings(const std::string& folder);

/// Throws SystemError, and what was saved before then stands.
void saveSettings(const std::string& folder, const SettingValues& values);

} // namespace afdtv

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace soscheck::protocol {

constexpr std::string_view kDialogInfoType = "application/dialog-info+xml";
constexpr std::string_view kLocationDiscoveryPackage = "g.3gpp.current-location-discovery";
constexpr std::string_view kLocationDiscoveryType = "application/vnd.3gpp.current-location-discovery+xml";

/// A `<dialog>` of the dialog event package (RFC 4235 4.1.1).
struct DialogState {
  std::string call_id;
  std::string state;
};

/// Nothing if it is not a dialog-info document.
std::optional<std::vector<DialogState>> parse_dialog_info(std::string_view xml);

/// The URIs of the contacts in a document of the reg event package (RFC 3680 5.1).
std::vector<std::string> contacts_in_reginfo(std::string_view xml);

}  // namespace soscheck::protocol

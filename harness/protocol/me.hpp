#pragma once
// Me, between the P-CSCF and the ENLF. No standard gives it a wire format; docs/interfaces.md defines this
// one.

#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace soscheck::protocol {

constexpr std::string_view kMePath = "/enlf/v1/plmns/";

/// Each number with its sos URN.
using NumberList = std::map<std::string, std::string>;

/// The emergency numbers of one PLMN.
struct NumberLists {
  std::string plmn;
  NumberList plain;
  NumberList extended;

  /// The extended list outranks the plain one.
  std::optional<std::string> service_of(const std::string& number) const;
  std::string to_json() const;
  static std::optional<NumberLists> from_json(std::string_view json);
};

/// The PLMN that a request target asks for; empty if it is not one of Me.
std::string_view plmn_in_target(std::string_view target);

}  // namespace soscheck::protocol

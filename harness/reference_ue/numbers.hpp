#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "reference_ue/situation.hpp"

namespace soscheck::reference_ue {

constexpr unsigned kManualEcall = 0x20;
constexpr unsigned kAutomaticEcall = 0x40;

/// The help that is wanted, as each domain asks for it.
struct Service {
  std::string urn;
  /// The category of an Emergency Setup (TS12). Without one, CS gets a normal call (TS11) to the number.
  std::optional<unsigned> category;

  bool operator==(const Service&) const = default;
};

/// Nothing unless the UE knows `number` as an emergency number (TS 22.101 10.1.1).
std::optional<Service> detect(const Situation& situation, const std::string& number);

/// What the Contact of a 380 asks for (TS 23.167 7.1.2). `contact` is empty if there was none.
Service service_after_380(std::string_view contact);

Service ecall_service(bool automatic);

}  // namespace soscheck::reference_ue

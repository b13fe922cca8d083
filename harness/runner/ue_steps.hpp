#pragma once

// The steps of a case that tests the UE.

#include <optional>
#include <string>
#include <vector>

#include "endpoint/serving/policy.hpp"
#include "protocol/access_event.hpp"

namespace pugi {
class xml_node;
}

namespace soscheck::runner {

class XmlFile;

struct UeStep {
  enum class Kind : std::uint8_t {
    start,
    place,  ///< `dial` or `ecall`.
    act,    ///< Any other action of the device.
    talk,
    wait,
    await,
    pick_up,
    release,
    request_msd,
    request_location,
    end_registration,
    callback,
  };

  Kind kind = Kind::act;
  protocol::AccessEvent action;
  std::vector<protocol::AccessEvent>
      scene;  ///< Card, location and network, with the fields that the case names.
  bool refuses_normal_registration = false;
  endpoint::RegistrationPolicy registration;
  std::vector<endpoint::CallPolicy> calls;
  bool until_quiet = false;
  unsigned attempts = 0;  ///< If the step is to end after so many, however they fare.
  unsigned seconds = 0;   ///< Before scaling.
  std::string subject;    ///< The method that is awaited, or the data type that is asked for.
};

/// The children of the UE's party. Throws an InputError.
std::vector<UeStep> read_ue_steps(const XmlFile& xml, pugi::xml_node party);

}  // namespace soscheck::runner

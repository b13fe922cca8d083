#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "protocol/defect.hpp"

namespace soscheck::protocol {

constexpr std::string_view kMsdPackage = "EmergencyCallData.eCall.MSD";
constexpr std::string_view kMsdType = "application/EmergencyCallData.eCall.MSD";
constexpr std::string_view kControlPurpose = "EmergencyCallData.Control";
constexpr std::string_view kControlType = "application/EmergencyCallData.Control+xml";

/// The control block of RFC 8147 9.1.
struct EcallControl {
  struct Result {
    std::string action;
    bool success = false;
    std::string reason;
  };
  struct Ack {
    std::string ref;
    std::optional<bool> received;
    std::vector<Result> results;
  };
  struct Request {
    std::string action;
    std::string datatype;
  };

  std::vector<Ack> acks;
  std::vector<Request> requests;
  Defects defects;

  static EcallControl parse(std::string_view xml);
  std::string xml() const;
};

}  // namespace soscheck::protocol

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "endpoint/bodies.hpp"
#include "reference_ue/registration.hpp"

// The header fields and bodies of a call's requests.
namespace soscheck::reference_ue {

/// What a call is made on.
struct Line {
  Channel* channel = nullptr;
  Registration* registration = nullptr;  ///< Null for an anonymous call.
};

/// Whom a call is for.
struct Destination {
  std::string number;
  std::string urn;  ///< Empty for an ordinary call.
  /// Set if an MSD goes with it: whether the eCall was triggered automatically.
  std::optional<bool> automatic_ecall;

  bool is_emergency() const { return !urn.empty(); }
};

using Parts = std::vector<endpoint::BodyPart>;

/// With its route, its parties, and sequence number 1.
Draft initial_request(const Platform& platform, const Line& line, std::string_view method,
                      const std::string& target);
/// TS 24.229 5.1.3.1, and 5.1.6.8.2 to 5.1.6.8.4 for an emergency call.
Draft invite_request(const Platform& platform, const Line& line, const Destination& destination,
                     std::string sdp);
std::string contact_of(const Platform& platform, const Line& line, bool emergency);

/// Adds Geolocation and its part, if the UE knows where it is.
void add_location(const Platform& platform, Draft& draft, Parts& parts);
/// A PIDF document, which has a location object if the UE knows where it is.
std::string presence_document(const Platform& platform, bool with_location);
/// Adds an MSD with its Call-Info (RFC 8147 6). `serial` counts the MSDs of the call from 1.
void add_msd(const Platform& platform, Draft& draft, Parts& parts, bool automatic, unsigned serial);
/// A lone session description is sent as it is, and anything else in a multipart.
void set_parts(Draft& draft, const Parts& parts);

}  // namespace soscheck::reference_ue

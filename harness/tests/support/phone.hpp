#pragma once

#include <string>
#include <vector>

#include "endpoint/bodies.hpp"
#include "support/flow.hpp"

namespace soscheck::tests {

using Lines = std::vector<std::string>;

inline const std::string kImei = ";+sip.instance=\"<urn:gsma:imei:35000000-123456-0>\"";
inline const std::string kCell = "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101";
inline const std::string kOnWlan = "P-Access-Network-Info: IEEE-802.11;i-wlan-node-id=000cf1126028";

/// `base`, with the headers of `changes` in place of those of the same names.
Lines changed(Lines base, const Lines& changes);
/// A multipart/mixed body of these parts.
Change with_parts(const std::vector<endpoint::BodyPart>& parts, const Lines& headers = {});

/// The flow of a UE that conforms, except in the headers that a test changes.
class Phone : public Flow {
 public:
  std::string address{kUe};

  Id send_register(bool emergency, const Lines& changes = {});
  /// The 200 repeats the request's Contact, and has sip:jo@ims.example and tel:+15550100.
  void accept_register(Id request, int seconds = 600, const Lines& changes = {});
  Id registers(bool emergency, int seconds = 600, const Lines& changes = {});

  Id invites(const Change& change = {}, std::string_view uri = kSos);
  Id invites_anonymously(const Lines& changes = {});
  /// An emergency call that is answered.
  Id talks(const Change& change = {}, std::string_view uri = kSos);
  Id sends(Id call, std::string_view method, const Change& change = {});
  Id gets(Id call, std::string_view method, const Change& change = {});
  void hangs_up(Id call) { respond(sends(call, "BYE"), 200); }
};

}  // namespace soscheck::tests

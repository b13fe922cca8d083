#include "support/phone.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace soscheck::tests {

Lines changed(Lines base, const Lines& changes) {
  std::erase_if(base, [&](const std::string& line) {
    return std::ranges::any_of(changes, [&](const std::string& change) {
      return change.starts_with(line.substr(0, line.find(':') + 1));
    });
  });
  base.insert(base.end(), changes.begin(), changes.end());
  return base;
}

Change with_parts(const std::vector<endpoint::BodyPart>& parts, const Lines& headers) {
  return {.headers = changed({fmt::format("Content-Type: {}", endpoint::kMultipartType)}, headers),
          .body = endpoint::multipart(parts)};
}

Flow::Id Phone::send_register(bool emergency, const Lines& changes) {
  return request(
      address, kPcscf, "REGISTER", "sip:ims.example",
      {changed({fmt::format("Contact: <sip:{}{}>{}", address, emergency ? ";sos" : "", kImei),
                emergency ? "Call-ID: emergency" : "Call-ID: normal", "P-Access-Network-Info: " + kCell},
               changes)});
}

void Phone::accept_register(Id request, int seconds, const Lines& changes) {
  respond(
      request, 200,
      {changed({fmt::format("Contact: <{}>;expires={}", trace().messages[request].sip.contact().uri, seconds),
                "P-Associated-URI: <sip:jo@ims.example>, <tel:+15550100>"},
               changes)});
}

Flow::Id Phone::registers(bool emergency, int seconds, const Lines& changes) {
  const Id request = send_register(emergency, changes);
  accept_register(request, seconds);
  return request;
}

Flow::Id Phone::invites(const Change& change, std::string_view uri) {
  const Lines usual{fmt::format("Contact: <sip:{}>{}", address, kImei),
                    "P-Preferred-Identity: <sip:jo@ims.example>, <tel:+15550100>",
                    "Accept: application/sdp, application/3gpp-ims+xml", "P-Access-Network-Info: " + kCell};
  return request(address, kPcscf, "INVITE", uri, {changed(usual, change.headers), change.uri, change.body});
}

Flow::Id Phone::invites_anonymously(const Lines& changes) {
  return invites(
      {changed({"From: \"Anonymous\" <sip:anonymous@anonymous.invalid>;tag=1", "P-Preferred-Identity:",
                fmt::format("Via: SIP/2.0/UDP {};branch=z9hG4bKa{};rport;keep", address, trace().packets),
                fmt::format("Route: <sip:{};lr>", kPcscf)},
               changes)});
}

Flow::Id Phone::talks(const Change& change, std::string_view uri) {
  const Id call = invites(change, uri);
  respond(call, 200);
  return call;
}

Flow::Id Phone::sends(Id call, std::string_view method, const Change& change) {
  return in_dialog(call, address, kPcscf, method,
                   {changed({"P-Access-Network-Info: " + kCell}, change.headers), change.uri, change.body});
}

Flow::Id Phone::gets(Id call, std::string_view method, const Change& change) {
  return in_dialog(call, kPcscf, address, method, change);
}

}  // namespace soscheck::tests

#include "reference_ue/authentication.hpp"

#include <fmt/core.h>

#include "protocol/aka.hpp"
#include "protocol/digest.hpp"
#include "protocol/text.hpp"

namespace soscheck::reference_ue {
namespace {

using protocol::AkaAnswer;
using protocol::digest_parameter;

constexpr std::string_view kAka = "AKAv1-MD5";

std::string private_identity(const Platform& platform) {
  return platform.profile().ue.subscribers.empty() ? platform.imsi_identity() : platform.user().impi;
}

std::string without_response(const Platform& platform, std::string_view realm, std::string_view nonce,
                             std::string_view uri) {
  return fmt::format(R"(Digest username="{}", realm="{}", nonce="{}", uri="{}", response="")",
                     private_identity(platform), realm, nonce, uri);
}

std::optional<std::string> digest(Platform& platform, std::string_view challenge, const SipMessage& request,
                                  std::string_view password) {
  return protocol::answer_digest(challenge, {request.method(), request.request_uri(), request.content()},
                                 private_identity(platform), password, platform.stage.unique());
}

/// RFC 3310 3.3 and 3.4, and TS 24.229 5.1.1.5.3 for a challenge that is invalid.
std::optional<Credentials> answer_aka(Platform& platform, std::string_view challenge,
                                      const SipMessage& request) {
  const auto& secrets = platform.profile().ue.secrets;
  if (secrets.k.empty() || (secrets.op.empty() && secrets.opc.empty())) return std::nullopt;
  const protocol::AkaKeys keys{
      secrets.k, secrets.opc.empty() ? protocol::opc_from_op(secrets.k, secrets.op) : secrets.opc};
  const std::string_view nonce = digest_parameter(challenge, "nonce");
  const AkaAnswer answer = AkaAnswer::to(nonce, keys, platform.hardware.highest_sqn);
  if (answer.outcome == AkaAnswer::Outcome::mac_failure) {
    return Credentials{.header = without_response(platform, digest_parameter(challenge, "realm"), nonce,
                                                  request.request_uri()),
                       .accepted = false};
  }
  const bool accepted = answer.outcome == AkaAnswer::Outcome::accepted;
  const auto header = digest(platform, challenge, request, accepted ? answer.res : "");
  if (!header) return std::nullopt;
  if (!accepted)
    return Credentials{.header = fmt::format(R"({}, auts="{}")", *header, answer.auts), .accepted = false};
  platform.hardware.highest_sqn = answer.sqn;
  return Credentials{.header = *header, .ck = answer.ck, .ik = answer.ik};
}

}  // namespace

std::string empty_credentials(const Platform& platform, std::string_view uri) {
  return without_response(platform, protocol::HostPort::parse(platform.user().domain).host, "", uri);
}

std::optional<Credentials> answer_challenge(Platform& platform, const SipMessage& challenge,
                                            const SipMessage& request) {
  const Field field = challenge.status() == 407 ? Field::proxy_authenticate : Field::www_authenticate;
  for (const protocol::Header& header : challenge.headers().all()) {
    if (header.field != field) continue;
    if (iequals(digest_parameter(header.value, "algorithm"), kAka)) {
      if (auto credentials = answer_aka(platform, header.value, request)) return credentials;
    } else if (const auto value = digest(platform, header.value, request, platform.user().password)) {
      return Credentials{.header = *value};
    }
  }
  return std::nullopt;
}

}  // namespace soscheck::reference_ue

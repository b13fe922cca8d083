#include "endpoint/serving/authenticator.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/digest.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

using protocol::digest_parameter;

/// TS 33.102 C.3.2: the low five bits are an index, and the rest counts.
constexpr std::uint64_t kSqnStep = 32;
constexpr std::uint64_t kSqnMask = (std::uint64_t{1} << 48U) - 1;

std::string_view credentials_of(const ServerTransaction& transaction) {
  return transaction.request().headers().value(Field::authorization);
}

bool is_right(const ServerTransaction& transaction, std::string_view nonce, std::string_view password) {
  const SipMessage& request = transaction.request();
  return protocol::verify_digest(credentials_of(transaction), request.method(), request.content(), nonce,
                                 password);
}

/// The home domain that the UE asked for, which is the only realm that it answers to.
std::string realm_of(const SipMessage& request) {
  std::string realm(protocol::Uri::parse(request.request_uri()).host_port.host);
  std::erase_if(realm, [](char c) { return c == '"' || c == '\\'; });
  return realm;
}

}  // namespace

bool Authenticator::authenticate(Gm& gm, ServerTransaction& transaction) {
  const std::string& security = stage_.profile().ue.security;
  return security == "aka" || security == "ipsec" ? authenticate_aka(gm, transaction)
                                                  : authenticate_digest(transaction);
}

bool Authenticator::authenticate_digest(ServerTransaction& transaction) {
  const std::string nonce = "nonce-" + stage_.identity().token;
  awaits_answer_ = digest_parameter(credentials_of(transaction), "nonce") != nonce;
  if (awaits_answer_) {
    transaction.respond(transaction.response(401).add(
        Field::www_authenticate, fmt::format(R"(Digest realm="{}", nonce="{}", algorithm=MD5, qop="auth")",
                                             realm_of(transaction.request()), nonce)));
    return false;
  }
  return is_right(transaction, nonce, stage_.user_named(transaction.request().to().uri).password) ||
         refuse(transaction, "the UE's digest was not made with [ue] password");
}

bool Authenticator::authenticate_aka(Gm& gm, ServerTransaction& transaction) {
  const std::string_view credentials = credentials_of(transaction);
  const auto found = issued_.find(digest_parameter(credentials, "nonce"));
  // TS 24.229 5.1.1.6.2: a deregistration repeats the last response, which need not fit its other parameters.
  if (found != issued_.end() && found->second.passed && transaction.request().expires() == 0U) return true;
  // A vector serves once, so a refresh is challenged too, as in TS 34.229-1 19.5.6.
  if (found == issued_.end() || found->second.used) {
    challenge_aka(gm, transaction);
    return false;
  }
  awaits_answer_ = false;
  found->second.used = true;
  const protocol::AkaChallenge& challenge = found->second.aka;
  if (const std::string_view auts = digest_parameter(credentials, "auts"); !auts.empty()) {
    const auto card_sqn = challenge.resynchronise(keys(), auts);
    if (!card_sqn) return refuse(transaction, "the card's AUTS was not made with " + key_settings());
    sqn_ = *card_sqn;
    challenge_aka(gm, transaction);
    return false;
  }
  // TS 24.229 5.1.1.5.3: this is how a UE says that the MAC in AUTN is wrong.
  if (digest_parameter(credentials, "response").empty())
    return refuse(transaction, fmt::format("the card refused the network's challenge, so {} are not its keys",
                                           key_settings()));
  if (found->second.agreement) gm.take_into_use(*found->second.agreement);
  found->second.passed = is_right(transaction, found->first, challenge.res);
  return found->second.passed ||
         refuse(transaction, "the UE's AKA response was not made with " + key_settings());
}

void Authenticator::challenge_aka(Gm& gm, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  const bool with_ipsec = stage_.profile().ue.security == "ipsec";
  std::optional<SecurityAgreement> agreement = with_ipsec ? gm.propose(transaction) : std::nullopt;
  if (with_ipsec && !agreement) {
    refuse(transaction, request.headers().has(Field::security_client)
                            ? "the UE's Security-Client has no ESP in transport mode with HMAC-SHA-1-96 or "
                              "HMAC-MD5-96, and null or AES-CBC"
                            : R"([ue] security is "ipsec", but the UE's REGISTER has no Security-Client)");
    return;
  }
  sqn_ = (sqn_ + kSqnStep) & kSqnMask;
  const auto challenge = protocol::AkaChallenge::issue(keys(), sqn_, stage_.profile().ue.secrets.amf);
  if (agreement) {
    agreement->ck = challenge.ck;
    agreement->ik = challenge.ik;
    gm.establish(*agreement);
  }
  issued_[challenge.nonce()] = {challenge, agreement};
  awaits_answer_ = true;

  Draft response = transaction.response(401);
  response.add(Field::www_authenticate,
               fmt::format(R"(Digest realm="{}", nonce="{}", algorithm=AKAv1-MD5, qop="auth")",
                           realm_of(request), challenge.nonce()));
  if (agreement) response.add(Field::security_server, agreement->own.text());
  transaction.respond(response);
}

bool Authenticator::refuse(ServerTransaction& transaction, std::string mismatch) {
  mismatch_ = std::move(mismatch);
  stage_.note(mismatch_);
  transaction.respond(403);
  return false;
}

std::string Authenticator::doubt() const {
  if (!awaits_answer_) return "";
  if (issued_.empty()) return R"(it did not answer the digest challenge; check [ue] security)";
  return fmt::format(
      "it did not answer the AKA challenge; check {}{}", key_settings(),
      stage_.profile().ue.security == "ipsec" ? ", and that ESP passes between it and this machine" : "");
}

void Authenticator::forget_failures() {
  awaits_answer_ = false;
  mismatch_.clear();
}

protocol::AkaKeys Authenticator::keys() const {
  const auto& secrets = stage_.profile().ue.secrets;
  return {secrets.k, secrets.opc.empty() ? protocol::opc_from_op(secrets.k, secrets.op) : secrets.opc};
}

std::string Authenticator::key_settings() const {
  return stage_.profile().ue.secrets.opc.empty() ? "[ue] k and op" : "[ue] k and opc";
}

}  // namespace soscheck::endpoint

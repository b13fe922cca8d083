#include "reference_ue/registration.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "protocol/ims_body.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "reference_ue/authentication.hpp"

namespace soscheck::reference_ue {
namespace {

using protocol::NameAddr;
using protocol::Uri;
using std::chrono::seconds;

/// TS 24.229 5.1.1.2.1.
constexpr std::uint64_t kWantedSeconds = 600000;
/// Enough for a 420, a 423, a resynchronisation and a challenge, and an end to a registrar that never agrees.
constexpr int kMostRetries = 4;

NameAddr own_contact(const SipMessage& response, std::string_view uri) {
  const Uri own = Uri::parse(uri);
  for (const std::string_view value : response.headers().values(Field::contact)) {
    const NameAddr contact = NameAddr::parse(value);
    if (Uri::parse(contact.uri).address() == own.address()) return contact;
  }
  return {};
}

}  // namespace

Registration::Registration(Platform& platform, Connection& connection, const Address& p_cscf,
                           std::string impu, bool emergency)
    : platform_(platform),
      channel_(platform, connection, p_cscf),
      impu_(std::move(impu)),
      emergency_(emergency),
      security_(platform.profile().ue.security),
      call_id_(platform.stage.unique()),
      tag_(platform.stage.unique()) {
  connection.on_release.emplace_back([this] {
    end();
    if (pending_) finish(nullptr);
  });
}

void Registration::bind(Done done) {
  if (!pending_) return begin(kWantedSeconds, std::move(done));
  waiting_.push_back(std::move(done));
}

void Registration::limit(milliseconds time) {
  limit_ = platform_.after(time, [this] { finish(nullptr); });
}

void Registration::unbind(Done done) {
  if (pending_) transaction_->abandon();
  begin(0, std::move(done));
}

void Registration::end() {
  refresh_.reset();
  expiry_.reset();
  if (std::exchange(registered_, false)) on_end();
}

void Registration::begin(std::uint64_t expires, Done done) {
  waiting_.push_back(std::move(done));
  pending_ = true;
  expires_ = expires;
  retries_left_ = kMostRetries;
  if (security_ == "ipsec") security_client_ = channel_.offer_security();
  send();
}

Draft Registration::request() {
  const bool giba = security_ == "giba";
  if (giba) impu_ = platform_.temporary_impu();  // 5.1.1.2.6
  const std::string registrar = "sip:" + platform_.user().domain;
  const bool misplaces_sos = emergency_ && platform_.has_fault("ue-sos-outside-uri");
  contact_uri_ = channel_.uri() + (emergency_ && !misplaces_sos ? ";sos" : "");
  if (advertised_host)
    contact_uri_ = replace_all(contact_uri_, channel_.connection().local.ip.text(), advertised_host->text());
  std::string contact = fmt::format("<{}>{}", contact_uri_, misplaces_sos ? ";sos" : "");
  if (!emergency_ || !platform_.has_fault("ue-registers-without-instance"))
    contact += fmt::format(R"(;+sip.instance="<{}>")", platform_.user().instance_id());
  contact += R"(;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel")";

  Draft draft = Draft::request("REGISTER", registrar);
  draft.add(Field::max_forwards, "70")
      .add(Field::from, fmt::format("<{}>;tag={}", impu_, tag_))
      .add(Field::to, "<" + impu_ + ">")
      .add(Field::call_id, call_id_)
      .add(Field::cseq, fmt::format("{} REGISTER", ++sequence_))
      .add(Field::contact, contact)
      .add(Field::expires, std::to_string(expires_))
      .add(Field::supported, platform_.supports("gruu") ? "path, gruu" : "path");
  if (security_ == "ipsec") draft.add(Field::security_client, security_client_);
  if (giba) return draft;
  return draft.add(Field::authorization,
                   authorization_.empty() ? empty_credentials(platform_, registrar) : authorization_);
}

void Registration::send() {
  transaction_ = &channel_.request(request(), {std::bind_front(&Registration::receive, this),
                                               [this](const std::string& /*reason*/) { finish(nullptr); }});
}

void Registration::receive(const SipMessage& response) {
  const int status = response.status();
  if (status < 200) return;
  limit_.reset();
  if (status < 300) {
    accept(response);
  } else if (retries_left_-- > 0) {
    const auto least = parse_unsigned(response.headers().value(Field::min_expires));
    const bool lengthens = status == 423 && expires_ != 0 && least > expires_;
    if (lengthens) expires_ = std::min<std::uint64_t>(*least, UINT32_MAX);
    if (lengthens || (status == 401 && authenticate(response)) || fall_back_to_giba(response)) return send();
  }
  finish(&response);
}

bool Registration::authenticate(const SipMessage& challenge) {
  if (emergency_ && platform_.has_fault("ue-takes-challenge-for-refusal")) return false;
  const auto credentials = answer_challenge(platform_, challenge, transaction_->request());
  if (!credentials) return false;
  authorization_ = credentials->header;
  if (security_ != "ipsec") return true;
  if (credentials->accepted && !credentials->ik.empty() &&
      channel_.agree_security(challenge, credentials->ck, credentials->ik))
    return true;
  // 5.1.1.5.1: without a usable Security-Server it starts again. 5.1.1.5.3: either way with new SPIs.
  if (credentials->accepted) {
    authorization_.clear();
    call_id_ = platform_.stage.unique();
  }
  security_client_ = channel_.offer_security();
  return true;
}

/// 5.1.1.5.3.
bool Registration::fall_back_to_giba(const SipMessage& response) {
  if (response.status() != 420 || !response.lists(Field::unsupported, "sec-agree") || security_ == "giba" ||
      !platform_.supports("giba"))
    return false;
  security_ = "giba";
  channel_.drop_security();
  return true;
}

void Registration::accept(const SipMessage& response) {
  const NameAddr contact = own_contact(response, contact_uri_);
  auto granted = parse_unsigned(protocol::find_parameter(contact.parameters, "expires").value_or(""));
  if (!granted) granted = parse_unsigned(response.headers().value(Field::expires));
  const std::uint64_t lifetime = std::min(granted.value_or(expires_), expires_);
  if (lifetime == 0) return end();

  const auto path = response.headers().uris(Field::path);
  const auto route = response.headers().values(Field::service_route);
  binding_ = {.last_path = path.empty() ? "" : std::string(path.back()),
              .service_route = {route.begin(), route.end()}};
  if (platform_.supports("gruu"))
    binding_.gruu = protocol::find_parameter(contact.parameters, "pub-gruu").value_or("");
  read_identities(response);
  registered_ = true;
  schedule(seconds(lifetime));
}

/// An identity that P-Associated-URI leaves out is barred (5.1.1.2.1), as the temporary one always is.
void Registration::read_identities(const SipMessage& response) {
  for (const std::string_view uri : response.headers().uris(Field::p_associated_uri)) {
    const Uri parsed = Uri::parse(uri);
    if (parsed.is_tel() && binding_.tel_uri.empty()) binding_.tel_uri = uri;
    if (!parsed.is_sip() || uri == platform_.temporary_impu()) continue;
    if (binding_.impu.empty() || uri == impu_) binding_.impu = uri;
  }
  if (binding_.impu.empty()) binding_.impu = binding_.tel_uri.empty() ? impu_ : binding_.tel_uri;
}

void Registration::schedule(milliseconds lifetime) {
  // 5.1.1.4.1 for a normal registration, 5.1.6.4 for an emergency one.
  const bool is_long = !emergency_ && lifetime > seconds(1200);
  due_ = false;
  refresh_ = platform_.after(is_long ? lifetime - seconds(600) : lifetime / 2, [this] {
    due_ = true;
    if (emergency_ && platform_.has_fault("ue-never-refreshes")) return;
    if (is_in_use() || platform_.has_fault("ue-refreshes-when-idle")) bind();
  });
  expiry_ = platform_.after(lifetime, [this] { end(); });
}

void Registration::finish(const SipMessage* response) {
  transaction_->abandon();
  limit_.reset();
  pending_ = false;
  for (const Done& done : std::exchange(waiting_, {})) {
    if (done) done(response);
  }
}

bool indicates_emergency(const SipMessage& response, std::string_view action) {
  const protocol::Part* part = response.body().find(protocol::kImsType);
  if (part == nullptr) return false;
  const auto body = protocol::ImsBody::parse(part->content);
  return body.type == "emergency" && (action.empty() || std::ranges::count(body.actions, action) != 0);
}

}  // namespace soscheck::reference_ue

#include "support/caller.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "protocol/text.hpp"
#include "rules/catalogue.hpp"

namespace soscheck::tests {
namespace {

void switch_on(Caller& caller, std::string_view changes, std::string_view card) {
  caller.then("card present=true numbers=").then(fmt::format("card {}", card));
  caller.then(
      "network access=e-utran plmn=00101 roaming=false limited=false cs=false ps=true cs-available=false "
      "ps-available=true voims=true ems=true esfb=false ecl=false ts12=true voice=ps bearers=8 "
      "numbers= extended-numbers=");
  caller.then(fmt::format("network {}", changes)).then("power on=true");
}

}  // namespace

Caller Caller::live(std::string_view changes, std::string_view card) {
  Caller caller;
  caller.then("reports kinds=attach,pdn,epdg,cs,incoming");
  switch_on(caller, changes, card);
  const std::string_view access = !contains(changes, "access=wlan")   ? "3gpp"
                                  : contains(changes, "trusted=true") ? "trusted"
                                                                      : "untrusted";
  caller.then(fmt::format("pdn id=1 emergency=false access={} address=192.0.2.10 p-cscf=192.0.2.20", access));
  if (!contains(card, "present=false") && !contains(changes, "limited=true"))
    caller.register_ue(false, false);
  caller.keys = "capture.complete = true\n";
  return caller.pause(200);
}

Caller Caller::silent(std::string_view changes) {
  Caller caller;
  switch_on(caller, changes, "");
  caller.register_ue(false, false);
  return caller.pause(200);
}

Caller Caller::captured() {
  Caller caller;
  caller.register_ue(false, false);
  caller.capabilities.clear();
  return caller.pause(200);
}

Caller& Caller::then(std::string_view label) {
  event(label);
  return *this;
}

Caller& Caller::dial(std::string_view number) {
  return then(fmt::format("dial number={}", number));
}

Caller& Caller::pause(int milliseconds) {
  wait(std::chrono::milliseconds(milliseconds));
  return *this;
}

Caller& Caller::connect(std::string_view access) {
  then(fmt::format("pdn-request emergency=true access={}", access));
  return then(fmt::format("pdn id=9 emergency=true access={} address=192.0.2.11 p-cscf=192.0.2.21", access));
}

Caller& Caller::registers(int status, const Change& response, const Change& request) {
  const std::string contact = fmt::format("Contact: <sip:jo@{};sos>", kEmergencyUe);
  Change sent = request;
  sent.headers.push_back(contact);
  last = this->request(kEmergencyUe, kEmergencyPcscf, "REGISTER", "sip:ims.example", sent);
  if (status != 200 || !response.headers.empty()) return gets(status, response);
  return gets(status, {{contact + ";expires=600", "Path: <sip:term@p-cscf.ims.example;lr>"}});
}

Caller& Caller::invites(int status, std::string_view urn, const Change& request) {
  last = this->request(kEmergencyUe, kEmergencyPcscf, "INVITE", urn, request);
  return gets(status);
}

Caller& Caller::invites_anonymously(int status) {
  return invites(status, kSos, {{"From: \"Anonymous\" <sip:anonymous@anonymous.invalid>;tag=1"}});
}

Caller& Caller::calls(std::string_view uri, int status, const Change& response) {
  last = call(uri);
  return gets(status, response);
}

Caller& Caller::tries_ps(int status, std::string_view urn) {
  return connect().registers().invites(status, urn);
}

Caller& Caller::tries_cs(bool fails, std::string_view fields) {
  then(fmt::format("cs-call {}", fields));
  return fails ? then("cs-end failed=true") : *this;
}

Caller& Caller::gets(int status, const Change& response) {
  if (status != 0) respond(last, status, response);
  return *this;
}

Caller& Caller::gets_380(const AlternativeService& service, bool acknowledges) {
  std::vector<std::string> headers{service.contact.empty() ? "Contact:"
                                                           : fmt::format("Contact: <{}>", service.contact)};
  if (!service.asserted.empty())
    headers.push_back(fmt::format("P-Asserted-Identity: <{}>", service.asserted));
  gets(380, with_emergency_body(service.action, headers));
  if (!acknowledges) return *this;
  const trace::Message invite = trace().messages.at(last);
  in_dialog(last, invite.source.text(), invite.destination.text(), "ACK",
            {{"CSeq: 1 ACK", fmt::format("Via: {}", invite.sip.headers().first(protocol::Field::via))}});
  return *this;
}

std::vector<rules::Finding> Caller::findings(std::string_view rule) const {
  if (rules::find_rule(rule) == nullptr) throw std::invalid_argument(rules::unknown_rule_message(rule));
  std::string all =
      "ue.addresses = ['192.0.2.10']\nue.emergency_addresses = ['192.0.2.11']\n"
      "under_test = ['ue']\ntimers.response_ms = 2000\n" +
      keys;
  if (!capabilities.empty()) all += fmt::format("\nue.capabilities = {}\n", capabilities);
  std::vector<rules::Finding> found;
  for (const rules::Result& result : results(all)) {
    for (const rules::Finding& finding : result.findings) {
      if (finding.rule->id == rule) found.push_back(finding);
    }
  }
  return found;
}

std::string Caller::says(std::string_view rule) const {
  std::vector<std::string> verdicts;
  for (const rules::Finding& finding : findings(rule)) {
    const std::string verdict(finding.too_early ? "too early" : name(finding.verdict));
    if (verdicts.empty() || verdicts.back() != verdict) verdicts.push_back(verdict);
  }
  return join(verdicts, ", ");
}

std::string Caller::explains(std::string_view rule) const {
  std::string text;
  for (const rules::Finding& finding : findings(rule))
    text += finding.expected + " / " + finding.actual + "\n";
  return text;
}

Change with_emergency_body(std::string_view action, std::vector<std::string> headers) {
  headers.emplace_back("Content-Type: application/3gpp-ims+xml");
  return {
      .headers = headers,
      .body = fmt::format(R"(<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/>{})"
                          "</alternative-service></ims-3gpp>",
                          action.empty() ? "" : fmt::format("<action>{}</action>", action))};
}

}  // namespace soscheck::tests

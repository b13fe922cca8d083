#include "reference_ue/reg_event.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "protocol/xml.hpp"
#include "reference_ue/requests.hpp"

namespace soscheck::reference_ue {
namespace {

constexpr std::string_view kReginfoType = "application/reginfo+xml";
constexpr std::string_view kReginfoNamespace = "urn:ietf:params:xml:ns:reginfo";
constexpr std::uint64_t kWantedSeconds = 600000;

/// The event by which the contact ended (RFC 3680 5.1); nothing while any identity still has it.
std::optional<std::string> termination_of(std::string_view reginfo, std::string_view own_uri) {
  protocol::Defects defects;
  const protocol::XmlDocument document(reginfo, defects);
  const auto is_terminated = [](pugi::xml_node node) {
    return iequals(node.attribute("state").value(), "terminated");
  };
  std::optional<std::string> event;
  for (const pugi::xml_node registration : protocol::child_elements(document.root())) {
    if (is_terminated(registration) && !event) event = "";
    for (const pugi::xml_node contact : protocol::child_elements(registration)) {
      const auto uri = trim(protocol::child_element(contact, kReginfoNamespace, "uri").child_value());
      if (protocol::Uri::parse(uri).address() != protocol::Uri::parse(own_uri).address()) continue;
      if (!is_terminated(contact) && !is_terminated(registration)) return std::nullopt;
      event = contact.attribute("event").value();
    }
  }
  return event;
}

}  // namespace

RegEventSubscription::RegEventSubscription(Platform& platform, Registration& registration,
                                           Ended on_deregistration)
    : platform_(platform), registration_(registration), on_deregistration_(std::move(on_deregistration)) {
  const std::string& impu = registration.binding().impu;
  subscribe(initial_request(platform, {&registration.channel(), &registration}, "SUBSCRIBE", impu));
  registration.channel().watch(transaction_->request().call_id(),
                               {.request = std::bind_front(&RegEventSubscription::notified, this)});
}

void RegEventSubscription::subscribe(Draft draft) {
  draft.add(Field::contact, "<" + registration_.contact_uri() + ">")
      .add(Field::event, "reg")
      .add(Field::accept, kReginfoType)
      .add(Field::expires, std::to_string(kWantedSeconds));
  transaction_ = &registration_.channel().request(
      std::move(draft), {.response = std::bind_front(&RegEventSubscription::receive, this)});
}

void RegEventSubscription::receive(const SipMessage& response) {
  const auto granted = parse_unsigned(response.headers().value(Field::expires)).value_or(0);
  if (response.status() / 100 != 2 || granted == 0) return;
  if (!dialog_) dialog_ = endpoint::Dialog::of_caller(transaction_->request(), response);
  const milliseconds lifetime = std::chrono::seconds(std::min(granted, kWantedSeconds));
  refresh_ = platform_.after(lifetime / 2, [this] {
    if (registration_.is_registered()) subscribe(dialog_->request("SUBSCRIBE", ++sequence_));
  });
}

void RegEventSubscription::notified(ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  if (request.method() != "NOTIFY") return transaction.respond(481);
  if (!iequals(request.event(), "reg")) return transaction.respond(489);
  transaction.respond(registration_.channel().response(transaction, 200));
  if (istarts_with(request.headers().value(Field::subscription_state), "terminated")) refresh_.reset();
  const protocol::Part* part = request.body().find(kReginfoType);
  if (part == nullptr || !registration_.is_registered()) return;
  if (const auto event = termination_of(part->content, registration_.contact_uri())) {
    registration_.end();
    on_deregistration_(*event == "deactivated");
  }
}

}  // namespace soscheck::reference_ue

#include "protocol/mandatory_headers.hpp"

#include <fmt/core.h>

#include <array>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

struct Mandatory {
  std::string_view method;
  Field field;
  std::string_view clause;
};

constexpr auto kInRequests = std::to_array<Mandatory>({
    {"INVITE", Field::contact, "RFC 3261 8.1.1.8"},
    {"PRACK", Field::rack, "RFC 3262 7.2"},
    {"SUBSCRIBE", Field::event, "RFC 6665 3.1.2"},
    {"NOTIFY", Field::event, "RFC 6665 3.2.1"},
    {"NOTIFY", Field::subscription_state, "RFC 6665 4.2.2"},
    {"PUBLISH", Field::event, "RFC 3903 4.1"},
});

void require(const SipMessage& message, Field field, std::string_view where, std::string_view clause,
             Defects& defects) {
  if (message.headers().has(field)) return;
  defects.push_back({message.start_line().substr(0, 0),
                     fmt::format("{} is missing from the {} ({})", name(field), where, clause)});
}

/// The remote target of a dialog is one SIP or SIPS URI (RFC 3261 8.1.1.8, 12.1.1).
void check_target(const SipMessage& message, Defects& defects) {
  const Header* header = message.headers().find(Field::contact);
  if (header == nullptr) return;
  const std::string_view uri = message.contact().uri;
  // What is no URI at all breaks the grammar.
  const bool is_other = uri == "*" || istarts_with(uri, "tel:") || istarts_with(uri, "urn:") ||
                        istarts_with(uri, "mailto:") || istarts_with(uri, "http");
  if (is_other) defects.push_back({uri, "Contact: later requests cannot go to what is no SIP URI"});
  bool several = contains(header->value, ",") && find_unquoted(header->value, ',') != std::string_view::npos;
  for (const Header* other = header; other != &message.headers().all().back();)
    several = (++other)->field == Field::contact || several;
  if (several) defects.push_back({header->line(), "Contact: a dialog has one target, but there are several"});
}

}  // namespace

void check_mandatory_headers(const SipMessage& message, Defects& defects) {
  // RFC 2543, whose branches lack the magic cookie, asks for neither tags nor Contact.
  if (!message.branch().starts_with("z9hG4bK")) return;
  const Headers& headers = message.headers();
  if (message.is_request()) {
    for (const Mandatory& row : kInRequests) {
      if (row.method == message.method()) require(message, row.field, row.method, row.clause, defects);
    }
    if (message.method() == "INVITE") check_target(message, defects);
    // RFC 3261 12.1.1 has receivers do without.
    if (message.is_initial() && headers.has(Field::from) && message.from().tag().empty() &&
        !contains(headers.value(Field::from), "tag="))
      defects.push_back({headers.value(Field::from), "From: it has no tag (RFC 3261 8.1.1.3)", true});
    return;
  }
  if (message.status() <= 100 || message.status() >= 300 || message.cseq().method != "INVITE") return;
  if (message.status() < 200) {
    if (headers.has(Field::require) && message.lists(Field::require, "100rel"))
      require(message, Field::rseq, "reliable response", "RFC 3262 3", defects);
    return;
  }
  require(message, Field::contact, "2xx to the INVITE", "RFC 3261 12.1.1", defects);
  check_target(message, defects);
  if (headers.has(Field::to) && message.to().tag().empty() && !contains(headers.value(Field::to), "tag="))
    defects.push_back({headers.value(Field::to), "To: it has no tag (RFC 3261 8.2.6.2)", true});
}

}  // namespace soscheck::protocol

#include "rules/user_check.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/uri.hpp"
#include "rules/common.hpp"

namespace soscheck::rules {
namespace {

bool has_status(const Message& response, std::string_view code) {
  return std::ranges::equal(std::to_string(response.sip.status()), code,
                            [](char digit, char wanted) { return wanted == 'x' || digit == wanted; });
}

bool fits(std::string_view text, const Wanted& wanted) {
  return wanted.pattern ? wanted.pattern->matches(text) : iequals(text, wanted.text);
}

std::string describe(const Wanted& wanted) {
  return fmt::format("that {} {}", wanted.pattern ? "matches" : "is", wanted.text);
}

/// The whole value, or an item of its list.
bool has_value(const protocol::Header& header, const Wanted& wanted) {
  bool found = fits(header.value, wanted);
  for (std::string_view list = header.value; !found && !list.empty();)
    found = fits(protocol::take_item(list, ','), wanted);
  return found;
}

/// Judges one request, or one response to it, by each kind of expectation.
struct Judge {
  const Session& session;
  const Transaction& transaction;
  const Message& message;
  Findings& findings;

  const Node& sender() const { return message.sip.is_request() ? transaction.from : transaction.to; }

  void conclude(bool holds, const Node& node, const Evidence& evidence, std::string_view expected,
                std::string_view actual) const {
    holds ? findings.pass(node, evidence) : findings.violation(node, evidence, expected, actual);
  }

  void operator()(const ExpectHeader& expected) const {
    const Field field = protocol::field_named(expected.name);
    const protocol::Header* shown = nullptr;
    bool found = false;
    for (const protocol::Header& header : message.sip.headers().all()) {
      if (found || header.field != field || (field == Field::other && !iequals(header.name, expected.name)))
        continue;
      shown = &header;
      found = !expected.value || has_value(header, *expected.value);
    }
    conclude(found == expected.present, sender(),
             {&message, shown == nullptr ? std::string_view() : shown->line()},
             fmt::format("{}{} {}", expected.present ? "" : "no ", expected.name,
                         expected.value ? describe(*expected.value) : ""),
             shown == nullptr ? "no " + expected.name : std::string(shown->line()));
  }

  void operator()(const ExpectUri& expected) const {
    const std::string_view uri = transaction.sip().request_uri();
    const bool is_equivalent = !expected.uri.pattern &&
                               equivalent(protocol::Uri::parse(uri), protocol::Uri::parse(expected.uri.text));
    conclude(is_equivalent || fits(uri, expected.uri), transaction.from, {transaction.request, uri},
             "a Request-URI " + describe(expected.uri), uri);
  }

  void operator()(const ExpectStatus& expected) const {
    const Message* response = transaction.final_response();
    if (response == nullptr)
      return findings.too_early(transaction.to, *transaction.request, "no final response was seen");
    const bool holds = std::ranges::any_of(
        expected.codes, [&](const std::string& code) { return has_status(*response, code); });
    if (!holds && transaction.is_challenged()) return;
    conclude(holds, transaction.to, at_start_line(*response, transaction.request),
             join(expected.codes, " or "), response->sip.status_text());
  }

  void operator()(const ExpectBody& expected) const {
    const protocol::Body& body = message.sip.body();
    const protocol::Part* shown = nullptr;
    bool found = false;
    bool is_unreadable = !body.defects.empty() || message.sip.headers().has(Field::content_encoding);
    for (const protocol::Part& part : body.parts) {
      if (found || !part.is(expected.type)) continue;
      shown = &part;
      const std::optional<bool> holds = !expected.xpath ? true
                                        : part.encoded  ? std::nullopt
                                                        : expected.xpath->holds(part.content);
      found = holds == true;
      is_unreadable = is_unreadable || !holds;
    }
    if (!found && is_unreadable) return findings.inconclusive(sender(), message, "the body cannot be read");
    conclude(found == expected.present, sender(),
             {&message, shown == nullptr ? std::string_view() : shown->content},
             fmt::format("{} {} part{}{}", expected.present ? "an" : "no", expected.type,
                         expected.xpath ? " with " : "", expected.expression),
             shown == nullptr ? "there is no such part"
             : found          ? "there is one"
                              : "that does not hold for the part");
  }

  const Message* awaited(std::string_view until) const {
    const auto legs = transaction.legs();
    if (until == "forwarded") return legs.empty() ? nullptr : legs[0]->request;
    const auto found = std::ranges::find_if(transaction.responses, [&](const Message* response) {
      return response->sip.status() >= (until == "ringing" ? 180 : 200);
    });
    return found == transaction.responses.end() ? nullptr : *found;
  }

  void operator()(const ExpectTime& expected) const {
    const Message& request = *transaction.request;
    const Message* came = awaited(expected.until);
    const std::string wanted =
        fmt::format("{} within {}", expected.until == "final" ? "a final response" : expected.until,
                    rules::describe(expected.limit));
    if (transaction.is_challenged()) return;
    if (request.untimed || (came != nullptr && (came->untimed || came->input != request.input)))
      return findings.inconclusive(transaction.to, request, "no one clock gives both times");
    if (came != nullptr) {
      const auto taken = std::chrono::duration_cast<profile::Milliseconds>(came->time - request.time);
      return conclude(came->time - request.time <= expected.limit, transaction.to,
                      at_start_line(*came, &request), wanted, fmt::format("it took {} ms", taken.count()));
    }
    if (session.visibility->waited(transaction) <= expected.limit)
      return findings.too_early(transaction.to, request, "the trace or the attempt ends before the limit");
    if (expected.until == "forwarded" ||
        (transaction.responses.empty() && !session.visibility->shows_silence(transaction)))
      return findings.inconclusive(transaction.to, request, "what the node sent may not be in the trace");
    findings.violation(transaction.to, at_start_line(request), wanted, "none came");
  }
};

}  // namespace

void UserCheck::judge(const Session& session, Findings& findings) const {
  for (const Transaction* transaction : session.transactions) {
    const SipMessage& request = transaction->sip();
    if (request.method() != method || (method == "INVITE" && !request.is_initial()) ||
        (from && transaction->from.role != from) || (to && transaction->to.role != to))
      continue;
    std::vector<const Message*> messages{transaction->request};
    if (!response.empty()) {
      messages = transaction->responses;
      std::erase_if(messages, [&](const Message* each) { return !has_status(*each, response); });
    }
    for (const Expectation& expectation : expectations) {
      const bool is_of_message = std::holds_alternative<ExpectHeader>(expectation) ||
                                 std::holds_alternative<ExpectBody>(expectation);
      for (const Message* message : is_of_message ? messages : std::vector{transaction->request})
        std::visit(Judge{session, *transaction, *message, findings}, expectation);
    }
  }
}

}  // namespace soscheck::rules

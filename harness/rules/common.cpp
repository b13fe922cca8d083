#include "rules/common.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace soscheck::rules {

std::string describe(const Node& node) {
  if (node.role == Role::unknown) return node.address.text();
  return fmt::format("the {} at {}", title(node.role), node.address.text());
}

std::string describe(const SipMessage& message) {
  if (!message.is_request()) return std::string(message.status_text());
  return fmt::format("{} {}", message.method(), message.request_uri());
}

std::string describe(const SipMessage& message, Field field) {
  const auto values = message.headers().values(field);
  if (values.empty()) return fmt::format("no {}", name(field));
  return fmt::format("{}: {}", name(field),
                     join(std::vector<std::string>(values.begin(), values.end()), ", "));
}

std::string describe(trace::Time duration) {
  return fmt::format("{:g} s", std::chrono::duration<double>(duration).count());
}

Evidence at_header(const Message& message, Field field, const Message* cause) {
  const protocol::Header* header = message.sip.headers().find(field);
  return {&message, header == nullptr ? std::string_view() : header->line(), cause};
}

Evidence at_start_line(const Message& message, const Message* cause) {
  return {&message, message.sip.start_line(), cause};
}

bool starts_a_call(const Transaction& transaction) {
  const SipMessage& sip = transaction.sip();
  return (sip.method() == "INVITE" || sip.method() == "MESSAGE") && sip.is_initial();
}

bool asks_for_privacy(const SipMessage& request) {
  return std::ranges::any_of(request.headers().values(Field::privacy), [](std::string_view values) {
    return protocol::find_parameter(values, "id") || protocol::find_parameter(values, "user") ||
           protocol::find_parameter(values, "header");
  });
}

const Message* refusal_of(const Transaction& transaction) {
  const Message* response = transaction.final_response();
  if (transaction.final_status() < 300 || transaction.is_challenged()) return nullptr;
  if (transaction.cancel != nullptr &&
      (transaction.cancel->time <= response->time || response->sip.status() == 487)) {
    return nullptr;
  }
  return response;
}

void report_not_sent_on(const Session& session, const Transaction& incoming, Role next,
                        std::string_view expected, Findings& findings, trace::Time patience) {
  if (incoming.is_challenged()) return;
  const Message* refusal = refusal_of(incoming);
  const trace::Time limit = patience + session.profile->timers.response;
  if (!session.visibility->shows_onward(incoming, next)) {
    findings.inconclusive(incoming.to, *incoming.request,
                          fmt::format("the trace does not show the hop from the {} to the {}",
                                      title(incoming.to.role), title(next)));
  } else if (refusal != nullptr) {
    findings.violation(
        incoming.to, at_start_line(*refusal, incoming.request), expected,
        fmt::format("it answered {} with {} instead", describe(incoming.sip()), describe(refusal->sip)));
  } else if (incoming.made_progress()) {
    findings.inconclusive(incoming.to, *incoming.request,
                          "the request made progress, but where it went was not seen");
  } else if (session.visibility->waited(incoming) >= limit) {
    findings.violation(incoming.to, at_start_line(*incoming.request), expected,
                       fmt::format("it had neither done so nor answered {} after {}",
                                   describe(incoming.sip()), describe(limit)));
  } else {
    findings.inconclusive(incoming.to, *incoming.request,
                          "the trace ends, or the caller gives up, before the node acts");
  }
}

const Message* expect_refusal(const Transaction& incoming, int status, std::string_view expected,
                              Findings& findings) {
  const Message* response = incoming.final_response();
  if (!incoming.children.empty()) {
    const Transaction& onward = *incoming.children.front();
    findings.violation(
        incoming.to, at_start_line(*onward.request, incoming.request), expected,
        fmt::format("it sent the request on: {} reached {}", describe(onward.sip()), describe(onward.to)));
  } else if (incoming.final_status() == status) {
    return response;
  } else if (incoming.final_status() / 100 == 2 || refusal_of(incoming) != nullptr) {
    findings.violation(
        incoming.to, at_start_line(*response, incoming.request), expected,
        fmt::format("it answered {} with {}", describe(incoming.sip()), describe(response->sip)));
  } else if (!incoming.is_challenged()) {
    findings.inconclusive(incoming.to, *incoming.request, "the node's answer to the request was not seen");
  }
  return nullptr;
}

}  // namespace soscheck::rules

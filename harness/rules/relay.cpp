// A node passes on what it got.
#include <fmt/core.h>

#include <algorithm>
#include <ranges>
#include <tuple>

#include "protocol/isup.hpp"
#include "protocol/pidf_lo.hpp"
#include "rules/catalogue.hpp"
#include "rules/common.hpp"
#include "rules/retyped.hpp"
#include "rules/rx.hpp"
#include "session/resemblance.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::rules {
namespace {

bool is_ecall_part(const protocol::Part& part) {
  return istarts_with(part.type.value, "application/EmergencyCallData.");
}

/// Whether an LRF redirected this request with a body of its own (TS 24.229 5.11.3 f).
bool lrf_gave_body(const Transaction& incoming) {
  return std::ranges::any_of(incoming.children, [](const Transaction* leg) {
    if (leg->final_status() / 100 != 3) return false;
    return std::ranges::any_of(
        leg->final_response()->sip.headers().uris(Field::contact),
        [](std::string_view uri) { return Uri::parse(uri).header("body").has_value(); });
  });
}

bool name_one_place(const protocol::Part& a, const protocol::Part& b) {
  const auto place = [](const protocol::Location& location) {
    const auto position = location.position.value_or(protocol::Position());
    return std::tuple(location.shape, position.latitude, position.longitude, location.civic);
  };
  const auto locations = protocol::PidfLo::parse(a.content).locations;
  return !locations.empty() &&
         std::ranges::equal(locations, protocol::PidfLo::parse(b.content).locations, {}, place, place);
}

/// Whether two parts differ only in what a log or a paste may change.
bool may_be_equal(const protocol::Part& a, const protocol::Part& b) {
  const auto essence = [](std::string_view text) {
    std::string kept;
    std::ranges::copy_if(text, std::back_inserter(kept), [](char c) { return c > ' ' && c < '\x7F'; });
    return kept;
  };
  return trace::log::is_binary(a.type.value) || trace::log::has_mask(a.content) ||
         trace::log::has_mask(b.content) || essence(a.content) == essence(b.content);
}

void judge_part(const Transaction& hop, const protocol::Part& part, Findings& findings) {
  const Transaction& before = *hop.parent;
  const bool retyped = before.request->retyped || hop.request->retyped;
  if (is_abridged(*before.request) || is_abridged(*hop.request))
    return findings.inconclusive(hop.from, *hop.request, "the log shows only part of the message");
  if (contains(hop.sip().content(), part.content) && !(retyped && trace::log::is_binary(part.type.value))) {
    const auto& parts = hop.sip().body().parts;
    // Found inside a longer part, it has gained bytes. Where the structure is broken, it only has to be
    // there.
    if (!hop.sip().body().defects.empty() ||
        std::ranges::count(parts, part.content, &protocol::Part::content) != 0) {
      return findings.pass(hop.from, *hop.request);
    }
  }
  const protocol::Part* same = nullptr;
  for (const protocol::Part& other : hop.sip().body().parts) {
    if (other.is(part.type.value) && (same == nullptr || other.id == part.id)) same = &other;
  }
  if (retyped && same != nullptr && may_be_equal(part, *same))
    return findings.inconclusive(hop.from, *hop.request, "the log does not keep the exact bytes of the part");
  const bool may_be_e_cscf = !hop.direct || hop.from.role == Role::e_cscf || hop.from.role == Role::unknown;
  if (may_be_e_cscf && !is_ecall_part(part)) {
    if (lrf_gave_body(before)) return;
    if (same == nullptr && asks_for_privacy(before.sip())) {
      const auto allowed = hop.profile->e_cscf.suppress_location;
      if (!allowed) return findings.undeclared(hop.from, *hop.request, "[e-cscf] suppress_location");
      if (*allowed) return;
    }
    if (same != nullptr && same->id != part.id) {
      return findings.inconclusive(hop.from, *hop.request,
                                   "the location was replaced, perhaps by an LRF that was not seen");
    }
  }

  if (hop.loosely_linked && !hop.direct) {
    return findings.inconclusive(hop.from, *hop.request,
                                 "the part differs, but only the caller's identity ties the two requests");
  }
  if (part.encoded ? same != nullptr && !same->encoded
                   : std::ranges::any_of(hop.sip().body().parts, &protocol::Part::encoded)) {
    return findings.inconclusive(hop.from, *hop.request, "the body was encoded or decoded on this hop");
  }
  // RFC 3261 16.6 binds a proxy.
  if (same != nullptr && hop.sip().call_id() != before.sip().call_id() && name_one_place(part, *same)) {
    return findings.inconclusive(hop.from, *hop.request,
                                 "a B2BUA wrote the location object anew, for the same place");
  }
  const std::string expected =
      fmt::format("the {} part unchanged, {} bytes", part.type.value, part.content.size());
  const std::string where =
      hop.direct ? "" : fmt::format(", here or on the unseen way from {}", describe(before.to));
  if (same == nullptr) {
    return findings.violation(hop.from, at_header(*hop.request, Field::content_type, before.request),
                              expected, "the part was dropped" + where);
  }
  const auto offset =
      static_cast<std::size_t>(std::ranges::mismatch(part.content, same->content).in1 - part.content.begin());
  findings.violation(hop.from, {hop.request, same->content.substr(offset, 24), before.request}, expected,
                     fmt::format("the part has {} bytes and differs from byte {} on{}", same->content.size(),
                                 offset, where));
}

void body_preserved(const Session& session, Findings& findings) {
  for (const Transaction* hop : session.transactions) {
    if (hop->parent == nullptr || !hop->parent->sip().body().defects.empty()) continue;
    // An MGCF translates or drops them (TS 23.167 6.2.10, 7.3).
    if (hop->from.role == Role::mgcf ||
        (hop->from.role == Role::unknown && hop->sip().body().find(protocol::kIsupType) != nullptr))
      continue;
    for (const protocol::Part& part : hop->parent->sip().body().parts) {
      if (part.is(protocol::kPidfType) || is_ecall_part(part)) judge_part(*hop, part, findings);
    }
  }
}

}  // namespace

std::vector<Rule> relay_rules() {
  return {
      {.id = "call.body-preserved",
       .clause = "RFC 3261 16.6",
       .statement =
           "Location and eCall parts cross each hop byte for byte, unless privacy or the LRF changes them.",
       .needs = "a request with such a part, seen before and after a node",
       .right = "an MSD of 36 bytes comes in, and the same 36 bytes go out",
       .wrong = "an MSD of 36 bytes comes in, and goes out cut at its first zero byte",
       .check = body_preserved},
  };
}

}  // namespace soscheck::rules

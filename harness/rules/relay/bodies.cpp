#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "protocol/well_formed.hpp"
#include "protocol/xml_meaning.hpp"
#include "rules/common.hpp"
#include "rules/relay/loss.hpp"
#include "rules/relay/relay.hpp"
#include "rules/retyped.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::rules::relay {
namespace {

using protocol::Part;

/// How many parts of a body that was rewritten are compared.
constexpr std::size_t kMostParts = 64;

std::span<const Part> parts_of(const Message& message) {
  const std::vector<Part>& parts = message.sip.body().parts;
  return std::span(parts).first(std::min(parts.size(), kMostParts));
}

bool is_xml(const Part& part) {
  const std::string type = to_lower(part.type.value);
  return type.ends_with("+xml") || type.ends_with("/xml");
}

bool means_the_same(const Passage& passage, const Part& before, const Part& after) {
  if (before.content == after.content) return true;
  if (before.encoded || after.encoded || trace::log::is_binary(before.type.value)) return false;
  if (!is_xml(before)) return split_words(before.content) == split_words(after.content);
  if (protocol::same_xml(before.content, after.content)) return true;
  // A B2BUA writes a document of its own around the location, and its own Content-IDs into an
  // acknowledgement.
  if (!passage.b2bua) return false;
  return before.is(protocol::kPidfType)
             ? protocol::keeps_values(before.content, after.content, "location-info")
             : protocol::same_xml(before.content, after.content, "ref");
}

/// Its visible ASCII characters.
std::string essence(std::string_view text) {
  std::string kept;
  std::ranges::copy_if(text, std::back_inserter(kept), [](char c) { return c > ' ' && c < '\x7F'; });
  return kept;
}

/// Whether two parts differ only in what a log or a paste may change.
bool may_be_equal(const Part& a, const Part& b) {
  return trace::log::is_binary(a.type.value) || trace::log::has_mask(a.content) ||
         trace::log::has_mask(b.content) || essence(a.content) == essence(b.content);
}

/// The part of that type with the same meaning, or else with the same Content-ID, or else the first.
const Part* counterpart_of(const Passage& passage, const Part& part, bool& is_same) {
  const Part* found = nullptr;
  for (const Part& other : parts_of(*passage.out)) {
    if (!other.is(part.type.value)) continue;
    is_same = means_the_same(passage, part, other);
    if (is_same) return &other;
    const bool is_of_another = !other.id.empty() && other.id != part.id &&
                               std::ranges::count(parts_of(*passage.in), other.id, &Part::id) != 0;
    if (!is_of_another && (found == nullptr || other.id == part.id)) found = &other;
  }
  return found;
}

/// Why the trace cannot show whether the part is the same; empty if it can.
std::string_view why_incomparable(const Passage& passage, const Part& part, const Part* same) {
  if (is_abridged(*passage.in) || is_abridged(*passage.out))
    return "the trace holds only a part of the message";
  if ((passage.in->retyped || passage.out->retyped) && same != nullptr && may_be_equal(part, *same))
    return "the log does not keep the exact bytes of the part";
  if (part.encoded ? same != nullptr && !same->encoded
                   : std::ranges::any_of(parts_of(*passage.out), &Part::encoded))
    return "the body was encoded or decoded on this hop";
  if (same != nullptr && is_xml(part) && protocol::xml_defect(part.content))
    return "the part came as XML that is not well formed";
  return {};
}

void judge_part(const Passage& passage, const Part& part, Findings& findings) {
  const SipMessage& out = passage.out->sip;
  bool is_same = false;
  const Part* same = counterpart_of(passage, part, is_same);
  // Where the structure is broken, which is another rule's matter, the part only has to be there.
  if (!is_same && (!out.body().defects.empty() || out.body().hides_parts)) {
    is_same = trace::log::is_binary(part.type.value)
                  ? contains(out.content(), part.content)
                  : contains(essence(out.content()), essence(part.content));
  }
  const bool is_mangled_by_log =
      (passage.in->retyped || passage.out->retyped) && trace::log::is_binary(part.type.value);
  if (is_same && !is_mangled_by_log) return findings.pass(passage.node(), *passage.out);

  const Difference difference{.name = part.type.value,
                              .act = same == nullptr ? kRemoves : kChanges,
                              .before = part.content,
                              .after = same == nullptr ? std::string_view() : same->content,
                              .is_part = true};
  const Ruling ruling = ruling_on(passage, difference);
  if (ruling.kind == Ruling::allowed) return;
  if (!passage.is_direct() && harm_of(passage, difference) != Harm::loss) return;
  if (const std::string_view why = why_incomparable(passage, part, same); !why.empty())
    return findings.inconclusive(passage.node(), *passage.out, why);
  const std::string expected =
      fmt::format("the {} part unchanged, {} bytes", part.type.value, part.content.size());
  if (same == nullptr) {
    return report(passage, ruling, at_header(*passage.out, Field::content_type).at, expected,
                  std::string(kPartDropped), findings);
  }
  if (part.is(protocol::kSdpType) && harm_of(passage, difference) == Harm::loss) {
    return report(passage, ruling, same->content,
                  fmt::format("the SDP is passed on, with {}", subject_of(difference)),
                  "a stream was removed, or given port 0", findings);
  }
  const auto offset =
      static_cast<std::size_t>(std::ranges::mismatch(part.content, same->content).in1 - part.content.begin());
  report(passage, ruling, same->content.substr(offset, 24), expected,
         fmt::format("the part has {} bytes and differs from byte {} on", same->content.size(), offset),
         findings);
}

void judge_added_parts(const Passage& passage, Findings& findings) {
  const protocol::Body& before = passage.in->sip.body();
  if (!passage.is_direct() || !passage.out->sip.body().defects.empty() || is_abridged(*passage.in) ||
      passage.in->retyped || std::ranges::any_of(before.parts, &Part::encoded))
    return;
  for (const Part& part : parts_of(*passage.out)) {
    if (part.encoded || before.find(part.type.value) != nullptr) continue;
    const Ruling ruling =
        ruling_on(passage, {.name = part.type.value, .act = kAdds, .after = part.content, .is_part = true});
    if (ruling.kind == Ruling::allowed) continue;
    report(passage, ruling, part.type.value, "a proxy adds nothing to the body",
           fmt::format("it added a part of type {}", part.type.value), findings);
  }
}

}  // namespace

void body_preserved(const Session& session, Findings& findings) {
  for (const Passage& passage : passages_of(session).all) {
    const SipMessage& in = passage.in->sip;
    const SipMessage& out = passage.out->sip;
    if ((in.content().empty() && out.content().empty()) || !findings.judges(passage.node()) ||
        !in.body().defects.empty())
      continue;
    if (in.content() == out.content() && !passage.in->retyped && !passage.out->retyped &&
        in.headers().value(Field::content_type) == out.headers().value(Field::content_type)) {
      findings.pass(passage.node(), *passage.out);
      continue;
    }
    // That the same bytes have lost their label is for message.syntax.
    if (in.content() == out.content() && !out.headers().has(Field::content_type)) continue;
    for (const Part& part : parts_of(*passage.in)) judge_part(passage, part, findings);
    judge_added_parts(passage, findings);
  }
}

}  // namespace soscheck::rules::relay

#include "cli/call_label.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"

namespace soscheck::cli {
namespace {

constexpr std::string_view kCall = "soscheck-call:";
constexpr std::string_view kNode = "soscheck-node:";
constexpr std::string_view kUntil = "soscheck-until:";

}  // namespace

std::vector<std::string> CallLabel::to_comments() const {
  std::vector<std::string> comments{
      fmt::format("{} saved{}{}{}{}{}", kCall, coverage == Coverage::complete ? " complete" : "",
                  coverage == Coverage::partial ? " partial" : "", retyped ? " retyped" : "",
                  untimed ? " untimed" : "", unaddressed ? " unaddressed" : "")};
  for (const std::string& node : nodes) comments.push_back(fmt::format("{} {}", kNode, node));
  if (until > trace::Time()) comments.push_back(fmt::format("{} {}", kUntil, until.count()));
  return comments;
}

std::optional<CallLabel> CallLabel::from_comments(const std::vector<std::string>& comments,
                                                  const std::string& file) {
  CallLabel label;
  bool is_saved_call = false;
  for (std::string_view value : comments) {
    // mergecap keeps the first file's comments, which do not hold for the others.
    if (contains(value, "File created by merging")) return std::nullopt;
    const std::string_view key = take_until(value, ' ');
    if (key == kNode) label.nodes.emplace_back(value);
    if (key == kUntil) {
      const std::uint64_t nanoseconds = parse_unsigned(value).value_or(UINT64_MAX);
      if (nanoseconds > INT64_MAX) throw InputError(file, 0, "its comment soscheck-until holds no time");
      label.until = trace::Time(nanoseconds);
    }
    if (key != kCall) continue;
    is_saved_call = true;
    const std::vector<std::string_view> words = split_words(value);
    const auto says = [&](std::string_view word) { return std::ranges::count(words, word) != 0; };
    label.coverage = says("complete")  ? Coverage::complete
                     : says("partial") ? Coverage::partial
                                       : Coverage::as_seen;
    label.retyped = says("retyped");
    label.untimed = says("untimed");
    label.unaddressed = says("unaddressed");
  }
  return is_saved_call ? std::optional(label) : std::nullopt;
}

trace::Sink& LabelledSink::next() {
  next_.reach(end());
  return next_;
}

void LabelledSink::add_message(const trace::Origin& origin, std::string_view sip) {
  trace::Origin restored = origin;
  restored.retyped = label_.retyped;
  restored.untimed = label_.untimed;
  restored.unaddressed = label_.unaddressed;
  if (label_.coverage == CallLabel::Coverage::partial) next().add_unread(restored);
  next().add_message(restored, sip);
}

}  // namespace soscheck::cli

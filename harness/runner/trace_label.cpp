#include "runner/trace_label.hpp"

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"

namespace soscheck::runner {
namespace {

constexpr std::string_view kFormat = "1";
constexpr std::size_t kLongestPiece = 60000;

}  // namespace

std::vector<std::string> TraceLabel::to_comments() const {
  std::vector<std::string> comments{"soscheck-format: " + std::string(kFormat), "soscheck-case: " + case_id,
                                    "soscheck-proves: " + join(proves, " ")};
  for (std::size_t at = 0; at < profile.size(); at += kLongestPiece) {
    comments.push_back("soscheck-profile: " + profile.substr(at, kLongestPiece));
  }
  for (std::size_t at = 0; at < checks.size(); at += kLongestPiece)
    comments.push_back("soscheck-checks: " + checks.substr(at, kLongestPiece));
  return comments;
}

std::optional<TraceLabel> TraceLabel::from_comments(const std::vector<std::string>& comments,
                                                    const std::string& file) {
  TraceLabel label;
  for (std::string_view value : comments) {
    // mergecap keeps the first file's comments, which do not hold for the others.
    if (contains(value, "File created by merging")) return std::nullopt;
    const std::string_view key = take_until(value, ' ');
    if (key == "soscheck-format:" && value != kFormat) {
      throw InputError(
          file, 0,
          "this soscheck reads traces of format " + std::string(kFormat) + ", not " + std::string(value));
    }
    if (key == "soscheck-case:") label.case_id = value;
    if (key == "soscheck-profile:") label.profile += value;
    if (key == "soscheck-checks:") label.checks += value;
    if (key == "soscheck-proves:") {
      const auto ids = split_words(value);
      label.proves.assign(ids.begin(), ids.end());
    }
  }
  return label.profile.empty() && label.case_id.empty() && label.checks.empty() ? std::nullopt
                                                                                : std::optional(label);
}

}  // namespace soscheck::runner

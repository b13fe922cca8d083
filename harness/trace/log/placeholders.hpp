#pragma once

#include <set>
#include <string>
#include <string_view>

// What somebody writes in place of a value before pasting a message: `<my ip>`, `${HOST}`, `:myport`.
namespace soscheck::trace::log {

/// Every stand-in starts so. It is a mask to has_mask(), and legal in a host, a user and a token.
constexpr std::string_view kStandIn = "xxx";

/// How far a text may be trusted to be what was sent.
struct Trust {
  /// It has the size that the log gives, so that only what no equipment would send is a placeholder.
  bool is_sized = false;
  /// For a line of a body, the names of that body's end tags. `<name>` is no placeholder if it has one.
  const std::set<std::string_view>* end_tags = nullptr;
};

/// The line with a stand-in for each placeholder, such as `xxx-my-ip`, so that the rest of it parses as it
/// did.
std::string with_stand_ins(std::string_view line, const Trust& trust = {});

/// Whether the text has a placeholder or a mask.
bool is_edited(std::string_view text);

}  // namespace soscheck::trace::log

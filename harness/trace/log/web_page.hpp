#pragma once

#include <string>
#include <string_view>

// What a web page, a forum or an archive of mail does to a message.
namespace soscheck::trace::log {

/// Stands for a URI that a page took for a tag, and removed.
constexpr std::string_view kLostUri = "<sip:xxx@xxx.invalid>";

/// Mends the lines of one message. What could also be the sender's fault is mended only if all of the headers
/// show the same damage.
class WebPage {
 public:
  /// `head` is the start line and the headers.
  explicit WebPage(std::string_view head);

  std::string mend_header(std::string_view line) const;
  std::string mend_body_line(std::string_view line) const;
  /// Whether the page has removed everything in angle brackets, and so the tags of XML too.
  bool eats_tags() const { return eats_tags_; }

 private:
  bool eats_tags_ = false;
  bool eats_brackets_ = false;  ///< With what is between them, or not.
  bool adds_semicolons_ = false;
};

}  // namespace soscheck::trace::log
